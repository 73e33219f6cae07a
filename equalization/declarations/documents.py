"""The PDF documents of a submission: its receipt, and the statement of its result."""

from equalization.declarations.effects import Effect
from equalization.declarations.exports import Fact, result_facts, who_and_when
from equalization.declarations.kinds import kind_of
from equalization.declarations.models import Submission
from equalization.declarations.stories import stories
from equalization.rules.case import INVENTED_TARIFFS
from equalization.rules.changes import add_up
from equalization.rules.outcomes import direction
from equalization.rules.settlement import Balance
from equalization.settlement.causes import Story
from equalization.settlement.models import Result
from portal.chain.heads import head_fact
from portal.formulas.terms import Figure, signed_parts
from portal.pdf import Document
from portal.tables.definitions import Schema
from portal.text import Text, spell_day
from portal.units import euro, measured, signed_euro, unsigned_euro

_STEPS_LISTED = 8


def receipt(submission: Submission, schema: Schema) -> bytes:
    version = submission.version
    document = Document(
        Text("Receipt: {title} {year}", title=schema.title, year=submission.year),
        submission.company.name,
    )
    handed_in = Text("Opened by the Cassa") if submission.opened_by_cassa else Text("Submitted by")
    facts: list[Fact] = [
        (Text("Partita IVA"), submission.company.vat_number),
        (Text("Version of the declaration"), str(version.number)),
        (handed_in, who_and_when(version.frozen_by, version.frozen_at)),
        (Text("Attestation"), submission.attestation),
        (
            Text("Reason for the correction") if submission.corrects_id else Text("Reason"),
            submission.reason,
        ),
        (Text("SHA-256 of the figures"), version.sha256),
        head_fact(),
    ]
    if submission.ex_officio:
        document.alert(submission.ex_officio_note)
    document.facts(fact for fact in facts if fact[1])
    document.paragraph(
        Text(
            "This receipt shows what was handed in. It is not an approval. A cell that is not listed was blank."
        )
    )
    values = version.values
    for section in schema.sections:
        if filled := [
            (cell, values[address]) for address, cell in section.cells.items() if address in values
        ]:
            document.heading(section.title)
            rows = [
                (cell.full_label, cell.column.unit.spell(value), cell.column.unit.label)
                for cell, value in filled
            ]
            document.rows(None, rows, widths=(12, 3, 2), aligns="LRL")
    return document.to_bytes()


def statement(submission: Submission, result: Result) -> bytes:
    company = submission.company
    document = Document(
        result.case.title, f"{company.name} · {Text('Partita IVA')} {company.vat_number}"
    )
    if result.invented_tariffs:
        document.alert(INVENTED_TARIFFS)
    if submission.ex_officio:
        document.alert(submission.ex_officio_note)
    if not (submission.is_approved and submission.result == result):
        document.alert(Text("This result is not approved, so nothing is due on it."))
    elif caveat := kind_of(result.version.dossier).caveat(result):
        document.alert(caveat)
    settlement, effect = (
        result.settlement,
        Effect.of(result.settlement, result.version.dossier, submission.corrects, result),
    )
    document.heading(
        Text("{first}: {second}", first=direction(effect.total), second=unsigned_euro(effect.total))
    )
    if effect.booked:
        header = [
            Text("Mechanism"),
            Text("Amount of the year"),
            Text("Booked before"),
            Text("Difference"),
        ]
        rows = [
            (
                each.outcome,
                each.outcome.amount,
                each.outcome.advances if each.before is None else each.before,
                each.to_book,
            )
            for each in effect.changes
        ]
    else:
        header = [Text("Mechanism"), Text("Amount of the year"), Text("Advances"), Text("Balance")]
        rows = [(each, each.amount, each.advances, each.balance) for each in settlement.computed]
    document.rows(
        header,
        [(f"{outcome.code} · {outcome.title}", *map(euro, amounts)) for outcome, *amounts in rows],
        widths=(5, 3, 3, 3),
        aligns="LRRR",
    )
    document.paragraph(Text("A positive amount is paid by the Cassa to the company."))
    if submission.fix:
        document.paragraph(submission.fix.summary)
    for outcome in settlement.waiting:
        document.alert(Text("{code} waits for data from the Cassa", code=outcome.code))
    if entries := list(result.entries.exclude(amount=0)):
        document.heading(Text("Booked items"))
        lines = [
            (
                entry.title,
                spell_day(entry.day),
                direction(entry.amount),
                unsigned_euro(entry.amount),
            )
            for entry in entries
        ]
        document.rows(
            [Text("Item"), Text("Due on"), Text("Who pays"), Text("Amount (€)")],
            lines,
            widths=(4, 2, 5, 3),
            aligns="LLLR",
        )
    for outcome in settlement.computed:
        document.heading(f"{outcome.code} · {outcome.title}")
        document.paragraph(outcome.amount_figure.source)
        document.rows(None, _main_figures(result, outcome), widths=(1, 18, 7), aligns="LLR")
    for story in stories(submission, result):
        _tell(document, story)
    for note in result.case.notes:
        document.paragraph(note)
    document.heading(Text("Replay"))
    document.facts(
        [*result_facts(result), (Text("SHA-256 of the case"), result.case_sha256), head_fact()]
    )
    return document.to_bytes()


def _tell(document: Document, story: Story) -> None:
    document.heading(story.title)
    for sentence in story.sentences:
        document.paragraph(sentence)
    if not story.steps:
        return
    document.bars(story.bars)
    listed, others = story.steps[:_STEPS_LISTED], story.steps[_STEPS_LISTED:]
    rows: list[tuple[Text, str, str, str]] = [
        (step.cell.full_label, step.before_text, step.after_text, signed_euro(step.amount))
        for step in listed
    ]
    if others:
        rest = signed_euro(add_up(step.amount for step in others))
        rows.append((Text("All other cells and rates"), "", "", rest))
    if rules := story.change.total.rules:
        rows.append((Text("Change of rules"), "", "", signed_euro(rules)))
    header = [Text("Cell"), Text("Before"), Text("After"), Text("Difference")]
    document.rows(header, rows, widths=(7, 4, 4, 4), aligns="LRRR")


def _main_figures(result: Result, outcome: Balance) -> list[tuple[str, Text, str]]:
    if keys := result.case.named_figures:
        keyed = result.settlement.keyed()
        return [
            ("", _with_symbol(keyed[key]), measured(keyed[key].exact, keyed[key].unit))
            for key in keys
        ]
    # The operator has a column of its own, so that a figure has one sign throughout the document.
    rows = [
        ("+" if sign > 0 else "−", part.label, euro(part.exact))
        for sign, part in signed_parts(outcome.amount_figure)
        if isinstance(part, Figure)
    ]
    rows.append(("=", Text("Amount of the year"), euro(outcome.amount)))
    if outcome.has_advances:
        rows.append(("−", Text("Advances"), euro(outcome.advances)))
        rows.append(("=", Text("Balance"), euro(outcome.balance)))
    return rows


def _with_symbol(figure: Figure) -> Text:
    """A case's notes speak of its main figures by their symbols."""
    if "_" in figure.symbol:
        return figure.label
    return Text("{label} ({name})", label=figure.label, name=figure.symbol)
