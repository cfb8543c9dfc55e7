"""The simulated card's FAT, as another implementation sees it."""

import os
import random
import shutil
import subprocess

import pytest

from groundtone.sim import card
from groundtone.sim.guest.fat import Volume


def test_fsck_finds_nothing_wrong_and_every_file_reads_back(tmp_path):
    disk, rng = card.formatted_disk(), random.Random(1)
    files = {
        f"A rather long name, no. {i}.mseed": rng.randbytes(rng.choice([0, 1, 512, 9000])) for i in range(70)
    }
    for name, data in files.items():
        card.write_file(disk, name, b"first version" * 500)
        card.write_file(disk, name, data)
    for name in list(files)[::3]:
        Volume(disk).remove(name)
        del files[name]
    assert card.read_files(disk) == files

    if not shutil.which("fsck.fat") and not os.environ.get("CI"):
        pytest.skip("fsck.fat (dosfstools) is not installed")
    with open(tmp_path / "partition", "wb") as image:
        image.truncate((disk.count - 2048) * 512)
        for block, data in disk.blocks.items():
            if block >= 2048:
                image.seek((block - 2048) * 512)
                image.write(data)
    checked = subprocess.run(["fsck.fat", "-n", image.name], capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout
    assert f"{len(files)} files" in checked.stdout


def test_a_folder_keeps_what_the_instrument_did_not_touch(tmp_path):
    (tmp_path / "photos").mkdir()
    for name in ("mine.txt", "gone.open"):
        (tmp_path / name).write_text(name)
    disk = card.formatted_disk()
    loaded = card.load_folder(disk, tmp_path)
    Volume(disk).remove("gone.open")
    card.write_file(disk, "new.json", b"{}")
    (tmp_path / "later.txt").touch()
    card.save_folder(disk, tmp_path, loaded)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["later.txt", "mine.txt", "new.json", "photos"]
