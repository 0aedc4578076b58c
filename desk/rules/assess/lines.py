"""Reading each line, finding its kind and writing its answer or its error."""

import codecs
import json
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, TextIO

from pydantic import ValidationError

from desk.rules.assess.claims import ClaimQuestion
from desk.rules.assess.fields import Answer, BadLine, Question
from desk.rules.assess.futures import FuturesQuestion
from desk.rules.assess.index_carry import IndexCarryQuestion
from desk.rules.assess.messaging import MessagingQuestion
from desk.rules.assess.options import MarketEventQuestion, OptionsQuestion
from desk.rules.assess.spikes import SpikesQuestion

KINDS: Mapping[str, type[Question]] = {
    "futures": FuturesQuestion,
    "options": OptionsQuestion,
    "market_event": MarketEventQuestion,
    "claim": ClaimQuestion,
    "messaging": MessagingQuestion,
    "spikes": SpikesQuestion,
    "index_carry": IndexCarryQuestion,
}

ENVELOPE = ("id", "kind", "expect", "note")
MAX_FAULTS_SHOWN = 10
MESSAGES = {
    "missing": "It is required.",
    "extra_forbidden": "This key is not known.",
    "bool_type": "Write true or false, without quotes.",
    "int_type": "Write a whole number, without quotes.",
    "list_type": "Write a list.",
    "model_type": "Write an object.",
    "string_type": "Write a string.",
}


def run(lines: Iterable[bytes], out: TextIO) -> bool:
    """Write one answer for each line that is not blank, in order. Returns whether every line was good."""
    all_good = True
    for number, line in enumerate(lines, start=1):
        # Not only on the first line: joining Windows files leaves their marks in the middle.
        content = line.removeprefix(codecs.BOM_UTF8)
        if not content.strip():
            continue
        answer = _answer(content, number)
        all_good = all_good and "error" not in answer
        out.write(json.dumps(answer) + "\n")
        # A program on the other end of a pipe may wait for each answer before it asks again.
        out.flush()
    return all_good


def _answer(line: bytes, number: int) -> Answer:
    line_id = None
    try:
        fields, repeated = _parse(_decode(line))
        line_id = _id(fields)
        if repeated:
            raise BadLine(f"{repeated[0][:40]}: This key is given more than once.")
        return {"id": line_id, **_question(fields).answer()}
    except BadLine as fault:
        return {"id": line_id, "error": f"Line {number}: {fault}"}


def _decode(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError as error:
        raise BadLine(f"Byte {error.start + 1} is not UTF-8. Save the file as UTF-8.") from None


def _parse(text: str) -> tuple[dict[str, Any], list[str]]:
    """The line's object, and any keys given twice, of which JSON would silently keep the last."""
    repeated: list[str] = []

    def to_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            repeated.extend(key for key, count in Counter(key for key, _ in pairs).items() if count > 1)
        return fields

    try:
        fields = json.loads(text.rstrip(), object_pairs_hook=to_object)
    except json.JSONDecodeError as error:
        raise BadLine(f"It is not valid JSON at column {error.colno} ({error.msg}).") from None
    except RecursionError:
        raise BadLine("Its JSON is nested too deeply.") from None
    except ValueError:
        raise BadLine("It holds a number that is too long.") from None
    if not isinstance(fields, dict):
        raise BadLine("It is not a JSON object.")
    return fields, repeated


def _id(fields: dict[str, Any]) -> str | int | None:
    line_id = fields.get("id")
    if line_id is None or (isinstance(line_id, str | int) and not isinstance(line_id, bool)):
        return line_id
    raise BadLine("id: Write a string or a whole number.")


def _question(fields: dict[str, Any]) -> Question:
    kind = fields.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        raise BadLine(f"kind: It must be one of: {', '.join(KINDS)}.")
    try:
        return KINDS[kind].model_validate(
            {key: value for key, value in fields.items() if key not in ENVELOPE}
        )
    except ValidationError as error:
        raise BadLine(" ".join(_describe(fault) for fault in error.errors()[:MAX_FAULTS_SHOWN])) from None


def _describe(fault: Mapping[str, Any]) -> str:
    path = "".join(f"[{part}]" if isinstance(part, int) else f".{part[:40]}" for part in fault["loc"])
    message = MESSAGES.get(fault["type"]) or fault["msg"].removeprefix("Value error, ").rstrip(".") + "."
    return f"{path.removeprefix('.') or 'A key'}: {message}"
