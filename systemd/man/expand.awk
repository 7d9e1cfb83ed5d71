# Makes a manual page from its template, so that a page cannot fall behind its program.
#   @help PROGRAM [COMMAND]      its --help, as paragraphs, examples and lists
#   @settings PROGRAM            the sample settings, as a list
# Run with -v programs=FOLDER -v version=V.

function escaped(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    gsub(/`/, "", text)
    return "\\&" text
}

function enter(next_mode) {
    if (mode == "example" && next_mode != "example")
        print ".EE\n.RE"
    if (mode != next_mode && next_mode == "example")
        print ".RS 2\n.EX"
    if (mode != next_mode && next_mode == "text")
        print ".PP"
    mode = next_mode
}

# An indented line is an item if two spaces part its name from its meaning, and otherwise an example.
function help_line(line,    body) {
    body = line
    sub(/^ +/, "", body)
    if (body == "") {
        enter("")
    } else if (body == line) {
        enter("text")
        print escaped(line) (line ~ /^Usage:/ ? "\n.br" : "")
    } else if (match(body, /  +/)) {
        enter("list")
        print ".TP\n\\fB" escaped(substr(body, 1, RSTART - 1)) "\\fR\n" escaped(substr(body, RSTART + RLENGTH))
    } else {
        enter("example")
        print escaped(body)
    }
}

function settings_line(line) {
    if (line ~ /^\[/)
        print ".SS " line
    else if (line ~ /^;/)
        print ".TP\n\\fB" escaped(substr(line, 2)) "\\fR\n" escaped(meaning)
    meaning = line ~ /^# / ? meaning substr(line, 3) " " : ""
}

/^@(help|settings) / {
    command = programs "/" substr($0, length($1) + 2) ($1 == "@help" ? " --help" : " --sample-config")
    while ((command | getline line) > 0)
        if ($1 == "@help")
            help_line(line)
        else
            settings_line(line)
    enter("")
    if (close(command) != 0)
        exit 1
    next
}

{
    gsub(/@VERSION@/, version)
    print
}
