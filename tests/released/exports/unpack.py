import tarfile
from pathlib import Path


def unpack_first_release(folder):
    with tarfile.open(Path(__file__).with_name("outputs.tar.xz")) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            path = Path(folder, member.name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(archive.extractfile(member).read())
