import subprocess
import sys


def test_listing_the_methods_imports_nothing_heavy():
    heavy = {"scipy.special", "scipy.stats", "matplotlib", "pandas"}
    code = f"import sys, fourfold.cli as c; c.main(['list']); assert not {heavy} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
