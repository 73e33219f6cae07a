"""Messages that only stored reports still hold. They stand here to keep their translations."""

from portal.text import Text

EARLIER = (
    Text("“{text}” is text that can be read in two ways. Enter it as a number."),
    Text(
        "The heading speaks of kW, but each reading is added up as energy. Mean power over quarter-hours gives four times too much."
    ),
    Text("Several sheets have a curve. Put each in a file of its own."),
    Text(
        "Nothing in the file shows how it writes numbers, so 1.250 is read as one thousand two hundred and fifty. If that is wrong, say that its numbers are English."
    ),
    Text("A line must have one time and one value. Put each meter in a file of its own."),
    Text(
        "“{text}” is not the start of an hour or of a quarter-hour, with the day before the month."
    ),
    Text("This is an OpenDocument, Numbers or binary Excel file. Open it and save it as .xlsx."),
    Text("Waiting for tariffs"),
    Text("The offer's own coefficient stands in place of (1 + λ) on PUN."),
    Text("These are the factors that were proposed for 2015 to 2021. Do they hold for {year}?"),
    Text("The declaration for {year} is due by {day}"),
    Text("The declaration for {year} was due by {day}, and has not arrived"),
    Text("The declaration for {year} was returned, and has not been submitted again"),
    Text("Changed the calendar of {year}"),
    Text("Locked out {username} after repeated failures"),
)
