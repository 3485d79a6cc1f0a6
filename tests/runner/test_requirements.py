"""Requirements files as tools write them, and the builds that a site with or without GPUs takes."""

import pytest

from runner.package import read_package
from runner.sandbox_setup import SandboxSetup
from scoring import Refused
from tests.support.sandboxes import manifest, zipped
from tests.support.wheels import served_index, write_wheel

COMMAND = manifest(command=["python", "detect.py"])


def with_requirements(text, toml=COMMAND):
    return read_package(zipped({"detector.toml": toml, "requirements.txt": text}))


def test_requirements_are_read_as_people_write_them():
    text = '# mine\r\nscipy >= 1.15  # why\r\n\r\nmne[hdf5]==1.9; python_version > "3"\r\nscipy>=1.15'
    read = with_requirements(text.encode("utf-16")).requirements
    assert (read.libraries, read.notices) == (('mne[hdf5]==1.9; python_version > "3"', "scipy>=1.15"), ())
    assert with_requirements("-e .", manifest(image="a:1")).requirements.libraries == ()


@pytest.mark.parametrize(
    ("text", "libraries", "notice"),
    [
        (
            "--extra-index-url https://me:secret@example.org/cpu\nlib==1+cpu",
            ["lib==1+cpu"],
            "'--extra-index-url'",
        ),
        ("-i https://example.org\n-f ./wheels\n--pre\nlib", ["lib"], "'-i', '-f', '--pre' are passed over"),
        (
            "lib==1 \\\n    --hash=sha256:00 \\\n    --hash=sha256:11\n    # via other",
            ["lib==1"],
            "hashes of 'lib'",
        ),
        ("lib @ file:///home/conda/feedstock_root/build_artifacts/lib_17/work", ["lib"], "pip list --format"),
        ("lib @ file:///C:/b/abs_0a1b/croot/lib_17/work", ["lib"], "Conda's build folders"),
        (
            "lib @ file:///croot/lib_17/work/dist/lib-1.26.4-cp311-cp311-linux_x86_64.whl#sha256=0a",
            ["lib==1.26.4"],
            "Conda",
        ),
        (
            "lib\npywin32==306\npyobjc-core\npkg_resources==0.0.0",
            ["lib"],
            "'pywin32', 'pyobjc-core', 'pkg-resources'",
        ),
    ],
)
def test_what_is_harmless_is_passed_over_with_a_notice(text, libraries, notice):
    read = with_requirements(text).requirements
    [told] = read.notices
    assert (list(read.libraries), notice in told, "secret" in told) == (libraries, True, False), told


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        *((text, "beside detector.toml") for text in ("-e .", ".", "./lib", "-e .[all]")),
        *((text, "Copy that file's lines") for text in ("-r more.txt", "--constraint=pins.txt")),
        *(
            (text, "copy the library's code")
            for text in (
                *("lib-1-py3-none-any.whl", "lib @ https://example.org/lib.whl", "lib.tar.gz[x]"),
                *(
                    "git+https://example.org/lib",
                    "lib @ file:///home/me/work/lib",
                    "-e git+https://a/b#egg=b",
                ),
            )
        ),
        ("numpy=1.26.4=py311h08b1b3b_0", "conda's list"),
        *((text, "not taken") for text in ("lib===${HOME}", 'lib; os_name == "a\\n-e ."', "lib --no-deps")),
    ],
)
def test_the_rest_is_refused_with_its_fix_but_only_where_it_is_asked_for(text, fix):
    read = with_requirements(f"numpy\n{text}\n")
    assert read.has_requirements
    with pytest.raises(Refused, match=rf"requirements\.txt, line 2: .* Name a library.*{fix}"):
        _ = read.requirements


@pytest.fixture
def pinned(sandbox, tmp_path, monkeypatch):
    """Stand-ins: a PyTorch that needs CUDA, its build for CPUs, and a library that can do without CUDA."""
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    wheels, for_cpus = tmp_path / "wheels", tmp_path / "cpu"
    write_wheel(wheels, "nvidia_cublas_cu12")
    write_wheel(wheels, "torch", "2.5", needs=["nvidia-cublas-cu12"])
    write_wheel(wheels, "nets", needs=["torch"])
    write_wheel(wheels, "trees", needs=["nvidia-cublas-cu12"])
    write_wheel(for_cpus, "torch", "2.5+cpu")

    def pinned(text, **settings):
        setup = SandboxSetup(cache=tmp_path / "cache", **{"wheels": str(wheels), **settings})
        found = setup.pin(with_requirements(text), [])
        with setup.sandbox_for(found) as sandbox:
            installed = sandbox.python.python.parents[1].glob("lib/*/site-packages/*.dist-info")
            assert {path.stem.replace("-", "==").replace("_", "-") for path in installed} == {
                *found.requirements
            }
        return list(found.requirements), " ".join(found.notices)

    return pinned


WITH_CUDA = ["nvidia-cublas-cu12==1.0", "torch==2.5"]


@pytest.mark.parametrize("text", ["torch", "torch==2.5+cpu", "torch==2.5+cu121", "\n".join(WITH_CUDA)])
def test_a_site_without_gpus_takes_the_build_for_cpus(pinned, tmp_path, text):
    assert pinned(text, cpu_wheels=str(tmp_path / "cpu"))[0] == ["torch==2.5+cpu"]


def test_nor_does_it_fetch_cuda_from_an_index(pinned, tmp_path):
    with served_index(tmp_path / "wheels", "one") as usual, served_index(tmp_path / "cpu", "two") as for_cpus:
        pins, told = pinned("nets\ntrees", wheels=usual.url, cpu_wheels=for_cpus.url)
    assert (pins, "without CUDA" in told) == (["nets==1.0", "torch==2.5+cpu", "trees==1.0"], True)
    assert not any("torch-2.5-" in path for path in usual.asked)


def test_of_two_builds_in_one_folder_it_takes_that_for_cpus(pinned, tmp_path):
    write_wheel(tmp_path / "wheels", "torch", "2.5+cu121", needs=["nvidia-cublas-cu12"])
    write_wheel(tmp_path / "wheels", "torch", "2.5+cpu")
    assert pinned("torch")[0] == ["torch==2.5+cpu"]
    assert pinned("torch==2.5+cpu", gpus=("/dev/zero",)) == (["torch==2.5+cpu"], "")


def test_without_such_a_build_pytorch_still_runs_and_the_setting_is_named(pinned):
    pins, told = pinned("--extra-index-url https://example.org\ntorch==2.5+cpu")
    assert (pins, "lacks the very builds" in told, "SZBOARD_CPU_WHEELS" in told) == (WITH_CUDA, True, True)
    assert pinned("trees")[0] == ["trees==1.0"]


def test_a_site_with_gpus_takes_cuda(pinned, tmp_path):
    assert pinned("torch", cpu_wheels=str(tmp_path / "cpu"), gpus=("/dev/zero",)) == (WITH_CUDA, "")
