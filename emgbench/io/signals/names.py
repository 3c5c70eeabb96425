"""What a channel's name tells. It counts only where the file's format does not say."""

import re
from collections.abc import Sequence

from emgbench.io.signals import units

_EMG = re.compile(r"emg|exg")
_MUSCLE_STEM = re.compile(
    r"m[uú]s[ck][ue]?l|b[ií][cz]eps|tr[ií][cz]eps|deltoid|trape[zc]|pe[ck]toral|latiss|brachi"
    r"|flexor|extensor|pronator|supinator|a[bd]du[ck]tor|inteross|thenar|pollicis|digitorum|carpi"
    r"|gastroc|s[oó]le(us|o)|tibial|tib ?ant|peron[ea]|fibularis|vast(us|o)|rect(us|o)|femor[ia]"
    r"|semitend|semimem|gl[uú]te|hamstring|quadri[cz]eps|sartorius|gracilis|tensor fasc|psoas"
    r"|erector|multifid|obliqu|masseter|temporalis|frontalis|orbicular|zygomatic|corrugator"
    r"|mentalis|submental|digastric|genioglos|sternocleido|spinatus|serratus|diaphragm|paraspinal"
)
_MUSCLE_SHORT = re.compile(
    r"([lr] ?|left |right )?"
    r"(ta|vl|vm|vmo|rf|bf|gm|gl|mg|lg|sol|bb|tb|fdi|apb|adm|fcr|fcu|ecr|ecu|fds|edc|scm)"
    r"( [lr]| left| right)?( \d+)?"
)
_TIME = re.compile(
    r"t|x|x value|sec|secs|seconds|ms|millis|micros"
    r"|zeit|tijd|temps|tiempo|tempo|czas|время|时间|時間"
    r"|(elapsed |relative |unix |date ?)?time ?(s|stamps?|vector)?( \d+)?|.* time series"
)
_NEVER_EMG = re.compile(
    r"\b(acc|accel\w*|acc[xyz]|gyr\w*|mag ?[xyz]|magnet\w*|quat\w*|e[ck]g|eeg|eog|ppg|eda|gsr"
    r"|spo ?2|trig|triggers?|markers?|events?|sync|status|annotations?|stimulus|restimulus)\b"
)
_OTHER_QUANTITY = re.compile(
    r"\b(force|torque|moment|angle|gonio\w*|position|velocity|pressure|temperature|resp\w*|fsr"
    r"|(foot)?switch|digitals?|battery|(air)?flow|breath\w*|pulse|(force)?(plate|platform)|grf"
    r"|cop ?[xyz]?|load ?cell|strain|dynamometer|microphone|impedance|length|decomposition)\b"
)
_PLATE_AXIS = re.compile(r"([a-z]+ )?(\d+ )?(fp)?[fm] ?(\d+ )?[xyz]( \d+)*")  # FP1_Fx, F1X, Mz2
_AXIS = re.compile(r"[xyz]\b")
_CAPITAL_WORD = re.compile(r"[A-Z][a-z]{2,}")
_BOOKKEEPING = re.compile(
    r"\b(counter|frames?|label|labels|class|activity|gesture|(re)?repetition|trial|subject"
    r"|timestamps?|date|remarks?|comments?|notes?)\b"
    r"|^(temp|index|idx|id|n|no|nr|row|samples?( index| number| no)?|n ?seq|unnamed.*"
    r"|[acg][xyz]|roll|pitch|yaw)( \d+)?$"
)
_DERIVED = re.compile(
    r"\b(rms|envelope|env|rectified|integrated|integral|activated|smoothed|arv|mav)\b"
)
_ANONYMOUS = re.compile(
    r"(ch|chan|channel|col|column|analog|voltage|aux|ai|input|[a-h])?[ \d]*(input)?"
    r"|(fp|af|f|ft|fc|t|c|tp|cp|p|po|o|i) ?(z|\d+)( (a|m|f|c|p|o) ?(z|\d)| ref)?"
)


def words(name: str) -> str:
    """Split a name into lower-case words and numbers.

    `ACC.X 10` becomes `acc x 10`, and `EMG1` becomes `emg 1`.
    """
    return " ".join(re.findall(r"[^\W\d_]+|\d+", name[:300].lower()))


def is_time(name: str, unit: str | None = None) -> bool:
    if unit is not None and units.microvolts(unit):
        return False
    in_seconds = unit is not None and units.seconds(unit) is not None
    return in_seconds or (bool(_TIME.fullmatch(words(name))) and words(name) != "x")


def names_emg(name: str) -> bool:
    return bool(_EMG.search(name.lower())) and not _NEVER_EMG.search(words(name))


def names_muscle(name: str) -> bool:
    """Tell whether a name means a muscle's EMG.

    `Biceps` and `Biceps activity` do, and `Biceps force` does not.
    """
    return _mentions_muscle(words(name)) and not _names_quantity(name)


def names_other_signal(name: str) -> bool:
    if names_emg(name) or names_muscle(name):
        return False
    return _names_quantity(name) or bool(_BOOKKEEPING.search(words(name)))


def names_envelope(name: str) -> bool:
    return bool(_DERIVED.search(words(name)))


def is_anonymous(name: str) -> bool:
    """Tell whether a name says nothing of the kind of signal.

    Examples are `3`, `Analog 1` and an electrode's place on the scalp.
    """
    return bool(_ANONYMOUS.fullmatch(words(name)))


def is_missing(name: str) -> bool:
    """Tell whether a name is the one that the readers give to a column without a name."""
    return bool(re.fullmatch(r"ch\d+", name))


def without_numbers(name: str) -> str:
    return re.sub(r"\d+", "", name)


def spatial_axes(names: Sequence[str]) -> set[str]:
    """Find the names that come in threes and differ only in x, y and z, as `X-axis` or `Gx1`."""
    groups: dict[tuple[str, str], dict[str, str]] = {}
    for name in names:
        plain = words(name)
        for axis in _AXIS.finditer(plain):
            around = plain[: axis.start()], plain[axis.end() :]
            groups.setdefault(around, {})[axis[0]] = name
    return {name for group in groups.values() if len(group) == 3 for name in group.values()}


def _mentions_muscle(plain: str) -> bool:
    return bool(_MUSCLE_STEM.search(plain) or _MUSCLE_SHORT.fullmatch(plain))


def _names_quantity(name: str) -> bool:
    """Tell whether a name means another quantity, also within `LeftFootSwitch` or `RKneeAngle`."""
    return any(
        _NEVER_EMG.search(plain) or _OTHER_QUANTITY.search(plain) or _PLATE_AXIS.fullmatch(plain)
        for plain in (words(name), words(_CAPITAL_WORD.sub(r" \g<0>", name[:300])))
    )
