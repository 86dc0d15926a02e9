from pbap.cli.printing import print_table


def printed(capsys, *arguments, **options):
    print_table(*arguments, **options)
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) <= 80
    return [line.split() for line in lines if "─" not in line]


def test_text_wraps_at_spaces(capsys):
    row = ["north-terminal-week-12.xlsx", "population=100, mutation_rate=0.9", "1" * 25]
    assert printed(capsys, ["Instance", "Setting", "Mean"], [row], text_columns=(0, 1))[1:] == [
        ["north-terminal-week-12.xlsx", "population=100,", "1" * 25],
        ["mutation_rate=0.9"],
    ]


def test_a_wide_table_is_split_between_groups_and_repeats_its_names(capsys):
    row = ["north-terminal-week-12.xlsx", *(digit * 15 for digit in "1234")]
    assert printed(capsys, list("Iabcd"), [row], groups=[range(1, 3), range(3, 5)]) == [
        ["I", "a", "b"],
        row[:3],
        [],
        ["I", "c", "d"],
        [row[0], *row[3:]],
    ]


def test_a_word_that_is_too_long_for_any_line_loses_no_letter(capsys):
    lines = printed(capsys, ["Ship", "Start"], [["x" * 100, "12"]])
    assert lines[1:] == [["x" * 73, "12"], ["x" * 27]]
