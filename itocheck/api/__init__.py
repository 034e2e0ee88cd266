"""What stands behind the names in `itocheck.__all__`. Import those from `itocheck` itself."""
