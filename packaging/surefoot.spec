# PyInstaller's recipe for dist/surefoot. Run it with: python packaging/bootstrap.py build
import shutil
import sys
from importlib.metadata import version
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, copy_metadata

HERE, WORK, OUTPUT = Path(SPECPATH), Path(workpath), Path(DISTPATH) / "surefoot"
sys.path.insert(0, str(HERE))

from icons import write_icon
from notices import notices
from trial import outcomes

from surefoot.runtime.cache_folder import KERNEL_LAYERS
from surefoot_resources import ICON, TOWN

analysis = Analysis(
    [str(HERE / "launcher.py")],
    datas=[
        *collect_data_files("surefoot_resources"),
        *collect_data_files("qtawesome"),
        *collect_data_files("scipy.stats", includes=["_sobol_direction_numbers.npz"]),
        *copy_metadata("surefoot"),
    ],
    # Nothing uses these, and Readline is under the GPL.
    excludes=["readline", "setuptools", "tkinter"],
    # The kernels' cache is named after their sources, and Numba uses it only for functions that
    # were loaded from a source file.
    module_collection_mode={f"surefoot.{layer}": "py" for layer in KERNEL_LAYERS},
)
modules = PYZ(analysis.pure)
# That record of the installation names the builder's folder.
files = [f for f in analysis.binaries + analysis.datas if not f[0].endswith("direct_url.json")]
suffix = {"win32": ".ico", "darwin": ".icns"}.get(sys.platform)
icon = str(write_icon(ICON, WORK / f"surefoot{suffix}")) if suffix else None


def program(name, console):
    return EXE(
        modules,
        analysis.scripts,
        exclude_binaries=True,
        name=name,
        console=console,
        icon=icon,
        upx=False,
    )


licences = WORK / "LICENCES.txt"
bundled = {Path(source) for _, source, kind in [*files, *analysis.pure] if kind != "SYMLINK"}
licences.write_text(notices(bundled), encoding="utf-8")

# The app comes last: a macOS bundle takes from the last program whether it has a console.
folder = COLLECT(
    program("surefoot", console=True),
    program("surefoot-app", console=False),
    files,
    name=OUTPUT.name,
    upx=False,
)
shutil.copy(licences, OUTPUT)

if sys.platform == "darwin":
    BUNDLE(
        folder,
        [(licences.name, str(licences), "DATA")],
        name="Surefoot.app",
        icon=icon,
        version=version("surefoot"),
        info_plist={"CFBundleExecutable": "surefoot-app", "LSBackgroundOnly": False},
    )
elif sys.platform != "win32":
    shutil.copy(HERE / "surefoot.desktop", OUTPUT)
    write_icon(ICON, OUTPUT / "surefoot.png")

# A file that a library misses can change the answers without stopping the program.
print("Checking the build's answers against the source's.")
built, source = [OUTPUT / "surefoot"], [sys.executable, "-m", "surefoot"]
if outcomes(built, TOWN.path) != outcomes(source, TOWN.path):
    sys.exit("The build plans differently from the source. Do not ship it.")
print(f"Built {OUTPUT}")
