"""Try the sandboxes on cgroups v2 and systemd, whatever this machine has: `make cgroups-v2`.

It makes a Debian 13 with this checkout in it, and boots that with User-Mode Linux: an ordinary process, with
one CPU and no network. There pytest runs `checks.py`. Any arguments are passed on to pytest.
"""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
PACKAGES = (
    *("systemd", "systemd-sysv", "dbus", "dbus-user-session", "libpam-systemd", "kmod", "procps"),
    *("podman", "crun", "uidmap", "fuse-overlayfs", "bubblewrap", "busybox-static"),
    *("python3", "redis-server"),
)
MODULES = Path("/usr/lib/uml/modules")
MASKED = ("systemd-udevd.service", "getty.target", "apt-daily.timer", "apt-daily-upgrade.timer")
MOST_SECONDS = 3600
COMMAND = """#!/opt/szboard/.venv/bin/python
from szboard.__main__ import main
if __name__ == "__main__":
    main()
"""
CHECKS = """[Unit]
After=multi-user.target
SuccessAction=poweroff-force
FailureAction=poweroff-force

[Service]
Type=oneshot
Environment=HOME=/root
ExecStart=/bin/sh /checks.sh
"""


def make_root(root):
    """Debian with szboard's dependencies, as the manual has an operator set it up."""
    users = "useradd --create-home --home-dir /var/lib/szboard szboard && useradd --create-home student"
    debian = ["mmdebstrap", "--quiet", "--variant=apt", f"--include={','.join(PACKAGES)}"]
    subprocess.run([*debian, f"--customize-hook=chroot $1 sh -c '{users}'", "trixie", root], check=True)
    shutil.copytree(MODULES, root / "usr/lib/modules", symlinks=True, dirs_exist_ok=True)
    (root / "etc/modules-load.d/containers.conf").write_text("overlay\nfuse\n")
    for unit in MASKED:
        (root / "etc/systemd/system" / unit).symlink_to("/dev/null")
    in_guest = ["chroot", root, "python3"]
    subprocess.run([*in_guest, "-m", "venv", "--without-pip", "/opt/szboard/.venv"], check=True)
    [libraries] = (root / "opt/szboard/.venv/lib").glob("python3.*/site-packages")
    version = libraries.parent.name.removeprefix("python")
    install = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--native-tls", "--link-mode=copy"]
    wanted = ["--requirements=pyproject.toml", "--constraints=constraints.txt", "pytest"]
    target = [f"--python-version={version}", f"--target={libraries}"]
    subprocess.run([*install, *target, *wanted], check=True, cwd=CHECKOUT)
    (libraries / "szboard.pth").write_text("/opt/szboard\n")
    (libraries / "szboard-0.dist-info").mkdir()
    (libraries / "szboard-0.dist-info/METADATA").write_text("Name: szboard\nVersion: 0\n")
    (root / "opt/szboard/.venv/bin/szboard").write_text(COMMAND)
    (root / "opt/szboard/.venv/bin/szboard").chmod(0o755)


def add_checkout(root, arguments):
    listed = subprocess.check_output(["git", "ls-files", "-co", "--exclude-standard", "-z"], cwd=CHECKOUT)
    for name in map(os.fsdecode, filter(None, listed.split(b"\0"))):
        if (CHECKOUT / name).is_file():
            (root / "opt/szboard" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(CHECKOUT / name, root / "opt/szboard" / name)
    # The guest is slow, and its users cannot write there.
    compiling = ["chroot", root, "python3", "-m", "compileall", "-qq", "/opt/szboard"]
    subprocess.run(compiling, check=False)
    (root / "checks.sh").write_text(
        "mount -t hostfs none /mnt && cd /opt/szboard || exit\n"
        f".venv/bin/python -u -m pytest -v --noconftest tests/guest/checks.py {shlex.join(arguments)}"
        " > /mnt/log 2>&1\n"
        "echo $? > /mnt/status\n"
    )
    (root / "etc/systemd/system/checks.service").write_text(CHECKS)


def boot(root, folder, results):
    """Gives pytest's exit status."""
    disk, log = folder / "disk", results / "log"
    subprocess.run(["mke2fs", "-q", "-t", "ext4", "-d", root, disk, "5G"], check=True, capture_output=True)
    log.touch()
    kernel = ["linux.uml", f"ubd0={disk}", "root=/dev/ubda", "rw", "mem=3G", f"uml_dir={folder}"]
    kernel += [f"hostfs={results}", "con=null", "con0=null,fd:1", "systemd.wants=checks.service"]
    with (
        (folder / "console").open("w") as console,
        subprocess.Popen(
            ["timeout", "--kill-after=10", str(MOST_SECONDS), *kernel],
            stdin=subprocess.DEVNULL,
            stdout=console,
            stderr=console,
        ) as guest,
        subprocess.Popen(["tail", "--lines=+1", "--follow", f"--pid={guest.pid}", log]),
    ):
        try:
            guest.wait()
        finally:
            guest.terminate()
    if not (results / "status").exists():
        sys.exit(f"The guest ended early:\n{(folder / 'console').read_text(errors='replace')[-3000:]}")
    return int((results / "status").read_text())


def main():
    if os.geteuid() or not all(map(shutil.which, ("mmdebstrap", "mke2fs", "linux.uml"))):
        sys.exit("This needs root, and Debian's packages mmdebstrap, e2fsprogs and user-mode-linux.")
    os.umask(0o022)
    with tempfile.TemporaryDirectory(prefix="szb-", dir="/var/tmp") as name:
        root, results = Path(name, "root"), Path(name, "results")
        results.mkdir()
        print("Making the guest. This takes a few minutes.", flush=True)
        make_root(root)
        add_checkout(root, sys.argv[1:])
        return boot(root, Path(name), results)


if __name__ == "__main__":
    sys.exit(main())
