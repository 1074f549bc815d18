"""The public data sets: where they are published, and what is known about them."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from importlib.resources import files
from itertools import chain, pairwise, product

from device.verdict.model import CLASSES


@dataclass(frozen=True, slots=True)
class Remote:
    url: str
    checksum: str  # "kind:digest": a hash, or a table's count of channels or digest of groups
    name: str  # where it goes within the cohort's folder; a zip is unpacked to that name's stem
    size: int | None = None  # in bytes


@dataclass(frozen=True, slots=True)
class Dataset:
    credit: str
    files: tuple[Remote, ...]
    sidecars: Mapping[str, str] = field(default_factory=dict)  # texts to write, by name


#: Subjects of Moscow, and then of Pittsburgh, who may be one person.
SAME_PERSON = (
    ("387-02w1", "387-03w1"),
    *((f"sub-{number}", f"sub-{number}A") for number in (2174, 2176, 2177, 2193, 2221)),
)


def same_person(codes: Iterable[str], *, released: bool = False) -> list[tuple[str, str]]:
    """The pairs among ``codes`` that are never split between training and test, at any site.

    Files in class folders whose BIDS names have the same participant are among them.
    szscreen 0.1 knew of Moscow's pair alone, and its runs must keep their folds.
    """
    if released:
        return [SAME_PERSON[0]]
    by_name: dict[str, list[str]] = {}
    participants: dict[str, list[str]] = {}
    for code in codes:
        by_name.setdefault(code.rpartition("/")[2], []).append(code)
        if participant := re.match(r"(.*/)?sub-[^_/]+(?=_(ses|task|acq|run)-)", code):
            participants.setdefault(participant[0], []).append(code)
    known = (product(by_name.get(one, ()), by_name.get(other, ())) for one, other in SAME_PERSON)
    return [*chain(*known, *map(pairwise, participants.values()))]


_MOSCOW = {"norm": "abb4e3e6d50afefd88c1fc50a7179af9", "sch": "904096f72c639b14ba3d5e8d8e0bc6b8"}

# Each recording's number in the repository, and its SHA-256.
_WARSAW = {
    "h01": (267, "9df1e666b09e39f07886624595bd9fecf7bc4b67db442ac49b97fe49bfda9846"),
    "h02": (260, "5a51fb077ca3674e4d36b58893ea271261ba27cd985fcc3ac59af2eb2aa1f148"),
    "h03": (268, "217362580b21283891d8bc5906de2c73672b10eb4a67c81e0f41f287a8ddce9b"),
    "h04": (278, "13b407f9c9d79255d33ad6196c797ed6c15ebc32e784e4a7e2b6e3d01afbda8f"),
    "h05": (269, "192f6e9345e95e47da6acdc0c91de582d41476175a1d6dee097aeafb1a64a62e"),
    "h06": (270, "7ebfdf782269d20eae2d7024c8480430c2ed9a7367191c6b4942ca9856e05f99"),
    "h07": (279, "84c1c57654cff413b8aef5eb356148d9809b181e0ee6de3e1adedde1eb4a09d8"),
    "h08": (271, "6ac8de554b641c11501453b502a04b68bbaf8434f70aed015ce07ba15ceba9a7"),
    "h09": (264, "1547b79909fd2431c37241f425684ca42bf493addf6f94ba2614963d867ccec8"),
    "h10": (272, "a25fcc4413124ca1a5b87caeee364a2e42e0bbc88f1c1ce6f2f5d882b5a7ecdb"),
    "h11": (265, "a800657d6c2a2090a3ecbc40906f98700100bd00e8f3e3e8c9672b2fddaff824"),
    "h12": (256, "86b4bf4eca8142c118864c0f415ff0cc467c9764c94925dffc2682c9e20e327d"),
    "h13": (273, "66c7427a57ec152ab1e3d852cedc715d49cc482b9c897a1889d968497b5979f7"),
    "h14": (274, "73ab4fbb4591679124bbb1606a3b06f2225064274718e7633b8e1f9e1877bc51"),
    "s01": (275, "6fc9c0a2913021842c7bf635cd32b1cede893a17dabfd40a9a3eaaf280bd2e67"),
    "s02": (261, "ee14ca2982818d58626119d1bfdf5f74b3efc004c1b4c3b2dd47ad4a41006aed"),
    "s03": (276, "f7a7043afe048ff8a4c637c55b90112bb2f39eb6595ea40953ce36619b28415c"),
    "s04": (266, "0ffe2340ce9de65320d985d9231a843edbe56bd6db479508ba9c1015b282b86d"),
    "s05": (257, "077ac4beb8ab424e0f30c57fea64af6143f669eeddcfb157fbc3cd5fd9db1bc5"),
    "s06": (277, "ce3429e1fecb855c3c1c131c152f7602d790aa6920cdc782fc2ac70c40f91256"),
    "s07": (262, "1b24a65f1814299e92dfe2cb4d5d5fb332019617c36226e052be85fb8e257bcc"),
    "s08": (258, "ce97b33c353ca6cc9d12eedad203416285f40c313275956271b1472376540e48"),
    "s09": (254, "c50f3e2da6a58387261edc59561af4687e09a50cfa4d1ef231cb7d6f46312eb0"),
    "s10": (252, "482db772852ce07f497f2e346e8be63c762277d499c6237369696d0110e5ea5f"),
    "s11": (263, "65f40212e40ff74589f311277e8877694ee1ca0caf96838aa8c2777ed524244f"),
    "s12": (253, "4f42d641cf7b17d6009d8a2f03307015d5a0490e4ce6457a170359a697204fe3"),
    "s13": (255, "a8f13d89c0fbe3743bb6dc088c2262565e8791dabe6ef67ff6a0c150a31e52fa"),
    "s14": (259, "313c62a678987e1e93c32ce592b4da33ade423c01e7bedab60eead7b5c7d4674"),
}

# Each data set's task as it spells it, and the digest of who is in which group.
_PITTSBURGH = {
    "ds003944": ("Rest", "5656ee4a6900dcd20ccf94dbddd7a8498c8f3eca2a45efb757a63a35fe7b51a4"),
    "ds003947": ("rest", "fd6cdd8e6513d2cc7572ad6cf1434314eca7011d0f369f7eb6751577e241e0a9"),
}
_PITTSBURGH_TASK = {"TaskDescription": "Rest with the eyes open", "EEGReference": "TP9"}


def _pittsburgh() -> Iterator[Remote]:
    """Two BIDS folders. Each one's table comes last, so that half a download is not a cohort."""

    def remote(name: str, checksum: str, size: int | None = None) -> Remote:
        return Remote(f"https://s3.amazonaws.com/openneuro.org/{name}", checksum, name, size)

    for line in files("training.cohorts").joinpath("pittsburgh.txt").read_text().splitlines()[1:]:
        name, subject, size, samples_md5, header_md5 = line.split()
        stem = f"{name}/sub-{subject}/eeg/sub-{subject}_task-{_PITTSBURGH[name][0]}"
        yield remote(f"{stem}_channels.tsv", "channels:64")
        yield remote(f"{stem}_eeg.vhdr", f"md5:{header_md5}")
        yield remote(f"{stem}_eeg.eeg", f"md5:{samples_md5}", int(size))
    for name, (_, groups) in _PITTSBURGH.items():
        yield remote(f"{name}/participants.tsv", f"groups:{groups}")


DATASETS = {
    "moscow": Dataset(
        "Gorbachevskaya and Borisov, Lomonosov Moscow State University; Borisov et al. 2005, "
        "doi:10.1007/s10747-005-0042-z. The university states no licence.",
        tuple(
            Remote(
                f"http://brain.bio.msu.ru/eeg_data/schizophrenia/{name}.zip",
                f"md5:{md5}",
                f"{name}.zip",
            )
            for name, md5 in _MOSCOW.items()
        ),
    ),
    "warsaw": Dataset(
        "Olejarczyk and Jernajczyk 2017, doi:10.18150/repod.0107441, CC0.",
        tuple(
            Remote(
                f"https://repod.icm.edu.pl/api/access/datafile/{number}",
                f"sha256:{sha256}",
                f"{CLASSES[name.startswith('s')]}/{name}.edf",
            )
            for name, (number, sha256) in _WARSAW.items()
        ),
    ),
    "pittsburgh": Dataset(
        "Salisbury, Seebold and Coffman; OpenNeuro ds003944 and ds003947, CC0.",
        tuple(_pittsburgh()),
        {
            f"{name}/task-{task}_eeg.json": json.dumps({"TaskName": task} | _PITTSBURGH_TASK)
            for name, (task, _) in _PITTSBURGH.items()
        },
    ),
}
