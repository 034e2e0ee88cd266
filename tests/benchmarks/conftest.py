"""The benchmarks are not installed. The checkout goes last on the path, so that it hides no installed itocheck."""

import sys

from support import ROOT

sys.path.append(str(ROOT))
