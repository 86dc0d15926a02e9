"""The words for each issue, grouped by the module that finds it.

A message may name `{value}`, `{column}`, `{table}`, the row's `{name}` and the issue's details.
`!q` puts one in quotation marks. `{@time_unit}` and `{@time_unit:hours}` name a reading option,
which each front end spells in its own way.
"""

FAULTS = {
    # grid
    "too_many_columns": "it has more than {limit:,} columns. Remove those that are not needed.",
    "too_many_lines": "it has more than {limit:,} lines. Keep only the table.",
    "open_quote": (
        "a cell runs on without end. Close or remove its quotation mark, or get the whole file"
        " again."
    ),
    # finding
    "no_rows": "no rows follow the header. Add them, or get the whole file.",
    "too_many_rows": "the {table} table has more than {limit:,} rows. Split it.",
    "sheet_of_text": "{given} is for workbooks only. Leave it out.",
    "no_sheet": "it has no sheet '{title}'. {remedy}",
    "several_sheets": "the sheets {titles} could each hold the {table}. Keep one.",
    "choose_sheet": "the sheets {titles} could each hold the {table}. Choose one with {choice}.",
    "no_table": (
        "found no {table} table: none of the first rows is a header with {fields}. {kinds} Name"
        " other headers as in {@columns:{first}=HEADER}."
    ),
    "no_berths_table": (
        "found no berths table: none of the first rows is a header with {fields}. Give them in a"
        " sheet of their own, or with {@berths}. Name other headers as in"
        " {@columns:{first}=HEADER}."
    ),
    "no_further_table": (
        "found no {table} table: none of the first rows is a header with {fields}. Add that"
        " header. Name other headers as in {@columns:{first}=HEADER}."
    ),
    "too_many_cells": (
        "it has {count} cells and the header has {width}. Put quotation marks round any cell that"
        " holds {separator}."
    ),
    "cut_off": (
        "it has only {count} of {width} cells, so the file seems cut off. Get the whole file"
        " again, or fill the row up with separators."
    ),
    # table
    "units_differ": (
        "{first!q} and {other!q} do not name the same unit or zone. Map one of them alone, or"
        " rename one."
    ),
    "uncomputed": (
        "the cell is a formula that was never computed. Open the file in a spreadsheet program,"
        " recalculate it and save it again."
    ),
    "several_columns": (
        "{headers} could each be the {field}. Rename one, or choose with"
        " {@columns:{field}={first}}."
    ),
    "no_column": (
        "there is no column '{field}' among {headers}. Add it, or name its header with"
        " {@columns:{field}=HEADER}."
    ),
    "absent_header": "{header!q} is not among {headers}. Correct {@columns:{field}={header}}.",
    "empty": "the cell is empty. Fill it in, or remove the row.",
    "no_value": "{value!q} gives no value. Fill it in, or remove the row.",
    "no_good_row": "no row can be read.",
    # filters
    "too_many_ships": (
        "the ships table has more than {limit:,} rows. Choose fewer with {@arrives_from},"
        " {@arrives_to} or {@where}."
    ),
    "condition_keeps_none": "{@where:{given}} keeps no row. {header!q} has{among}: {found}.",
    "several_to_filter": (
        "{@where:{given}} names {header!q}, but several columns have that header. Rename one."
    ),
    "none_to_filter": "{@where:{given}} names {header!q}, but there is no such column. {remedy}",
    "period_keeps_none": "{period} keeps no row. The arrivals{among} run from {span}.",
    # call_times
    "zones_differ": (
        "{first!q} and {other!q} are not in one time zone. Choose one with"
        " {@columns:{field}=HEADER}."
    ),
    # binding
    "no_berths": (
        "it lists ships only, with no berths table and no berth names. Give the berths' file or"
        " their number with {@berths}, or the ships' column with {@columns:berth=HEADER}."
    ),
    "too_many_berths": (
        "it names {count:,} berths, and the limit is {limit}. Choose one terminal with {@where}."
    ),
    "berth_twice": "{first!q} and {other!q} are for one berth. Remove one.",
    # time_of_day
    "half_a_moment": "the cell is empty, and {other!q} is not. Fill it in, or remove the row.",
    "not_a_time_of_day": "{value!q} is no time of day. Write it like 06:30, or remove the row.",
    "open_time_of_day": (
        "{date!q} has no time of day, and {others} may hold it. Rename the column of times to"
        " '{date} time', or remove it if it means something else. Or join the two with"
        " {@columns:{field}={date}+HEADER}."
    ),
    "counted_days": (
        "{days!q} holds no dates, so {other!q} cannot be added to it. Give dates like 2026-03-14,"
        " or one column with the whole time."
    ),
    # timeline
    "only_zone": (
        "{value!q} names a time zone, and others do not. Name the terminal's zone, as in"
        " {@timezone:Europe/Amsterdam}."
    ),
    "no_zone": (
        "{value!q} names no time zone, and other dates do. Name the terminal's zone, as in"
        " {@timezone:Europe/Amsterdam}."
    ),
    "time_without_date": (
        "{value!q} is neither a number nor a whole date. Write dates like 2026-03-14 06:30, or"
        " join two columns as in {@columns:arrival=DATE+TIME}."
    ),
    "several_units": (
        "the other times are in several units. Name this column's unit in its header, or with"
        " {@time_unit}."
    ),
    "open_unix": (
        "{value!q} seems a Unix time, and {other!q} names no unit. Name it in that header, or as"
        " in {@time_unit:hours}."
    ),
    "open_serial": (
        "{value!q} may be a plain time or a spreadsheet's number for a date. Settle it with"
        " {@time_unit:excel}, or with a unit such as {@time_unit:minutes}."
    ),
    "seems_time_of_day": (
        "{value!q} seems a time of day. Write dates like 2026-03-14 06:30, or name the unit of"
        " plain times with {@time_unit}."
    ),
    "seems_date": (
        "{value!q} seems a date. Write dates like 2026-03-14 06:30, or name the unit of plain"
        " times with {@time_unit}."
    ),
    "far_arrival": (
        "{value!q} is too large for a time in {unit}. Write dates like 2026-03-14 06:30, or name"
        " this column's unit in its header."
    ),
    "date_among_numbers": (
        "{value!q} seems a date, and the arrivals are plain times. Write both in one way."
    ),
    # date_columns
    "not_a_date": "{value!q} is not a date: {cause}. Write dates like 2026-03-14 06:30.",
    "no_year": (
        "{value!q} is not a date: it has no year. Write dates like 2026-03-14 06:30. Or give the"
        " list's first day with {@arrives_from}."
    ),
    "open_year": (
        "{value!q} and others do not show which part is the year. Write dates like 2026-03-14"
        " 06:30."
    ),
    "mixed_order": (
        "{value!q} has its month first, but another date starts with day {day}. Write dates like"
        " 2026-03-14 06:30. Or give {@day_first:True} or {@day_first:False}."
    ),
    "open_order": (
        "{value!q} is ambiguous: no date shows whether the day or the month comes first. Give"
        " {@day_first:True} or {@day_first:False}."
    ),
    "unclear_zone": "'{zone}' is no clear time zone. Write its offset, as in (UTC+01:00).",
    "two_zones": "the header names two time zones. Keep one.",
    "skipped_time": "{value!q} does not exist in {zone}: the clocks skip it. Correct it.",
    "repeated_time": (
        "{value!q} occurs twice in {zone}, as the clocks go back. Write {one} or {other}."
    ),
    # quantities
    "unknown_unit": (
        "pbap cannot convert '{unit}'. Convert the values, or rename the column with a unit such"
        " as ({usual})."
    ),
    "other_unit": "{value!q} is not in the header's unit. Give a number.",
    "other_form": "{value!q} is not in the header's form. Write 10:30, or name a unit such as (h).",
    "negative": "{value!q} is negative. Give a number from 0.",
    "too_large": "{value!q} is too large. Give a number up to {limit:g}.",
    "not_a_weight": (
        "{value!q} is not a number. Give a number, or leave the cell empty if it has none. To plan"
        " without weights, give {@weights:equal}."
    ),
    "not_a_number": (
        "{value!q} is not a number. Give a number, or leave the cell empty if it has none."
    ),
    "other_decimal": "{value!q} is no number under {@decimal:{mark}}. Correct one.",
    "open_decimal": (
        "{value!q} may be {low:g} or {high:g}. Name the decimal mark with {@decimal:.} or"
        " {@decimal:,} (a point or a comma)."
    ),
    "not_a_count": "{value!q} is no count. Give a whole number up to {limit}.",
    "not_a_flag": "{value!q} is neither yes nor no. Write one of the two.",
    "time_unit_in_title": (
        "it names no unit, and the title says '{unit}'. Name the unit in the header, as in (min),"
        " or with {@time_unit}."
    ),
    "too_large_for_hours": (
        "{value!q} is too large for hours. Name the unit in the header, as in (min), or with"
        " {@time_unit}."
    ),
    "unit_of_one": "{other!q} is not in metres. Name the unit in this header too.",
    "length_unit_in_title": (
        "it names no unit, and the title says '{unit}'. Name one in both headers."
    ),
    "unknown_cost_unit": (
        "pbap cannot convert a cost per '{unit}'. Convert the values, or rename the column with a"
        " unit such as (EUR/{example})."
    ),
    # names
    "no_name": "the {what} has no name. Fill it in, or remove the row.",
    "long_name": "{value!q} is too long. Give at most {limit} characters.",
    "repeated_name": (
        "{what} {value!q} is repeated from row {first}. Remove one, or give each its own name."
    ),
    "unknown_berth": "there is no berth {berth!q}. {remedy}",
    # handling
    "not_hours": (
        "it names no unit, and as hours it is about {factor:.0f} times the stay. Name the unit in"
        " the header, as in (min), or with {@time_unit}."
    ),
    "no_departure": (
        "the cell gives no value. The ship has no handling time without it. Fill it in, or remove"
        " the row."
    ),
    "no_stay": "{value!q} is not after {since!q}, so the ship has no stay. Correct one.",
    "no_handling_column": (
        "there is no column 'handling' among {headers}. Add it, or a column 'departure' or 'teu',"
        " or one column for each berth, or name its header with {@columns:handling=HEADER}."
    ),
    "no_berths_column": (
        "other berths have a column of handling times, but '{berth}' has none. Add it, or name it"
        " with {@columns:handling.{berth}=HEADER}."
    ),
    "long_handling": "the handling time is too large. Check the volume and rate.",
    "no_handling_value": (
        "{value!q} gives no value. The ship has no handling time. Fill it in, or remove the row."
    ),
    "no_handling": "the ship has no handling time. Fill it in, or remove the row.",
    "zero_handling": (
        "{value!q} may mean no time or no access. Leave the cell empty to bar the berth, or give a"
        " time."
    ),
    "no_rate_column": (
        "volumes need a rate. Give TEU per hour with {@teu_rate}, or in a column 'rate' of the"
        " berths, or add a column 'handling'."
    ),
    "no_rate": "the berth has no rate. Give one above 0, or use {@teu_rate}.",
    "unknown_rate_unit": "'{unit}' is no unit of a rate. Give TEU per hour.",
    # values
    "early_deadlines": (
        "{count:,} of its {total:,} times are before their ships' arrivals, so it is not the time"
        " by which a ship must leave. To leave it out, give {@columns:{field}=}."
    ),
    "no_lock_column": (
        "ship {name!q} is locked, but there is no column '{field}'. Add it, or name its header"
        " with {@columns:ships.{field}=HEADER}."
    ),
    "not_allowed": "the row {fault}",
    "repeated_call": (
        "ship {value!q} is repeated from row {first}, with the same arrival. Remove one, or give"
        " each its own name."
    ),
    "rank": "this is a rank. Give weights, where more counts for more, or {@weights:equal}.",
    "incomplete_lock": (
        "ship {name!q} is locked, but has no '{field}'. Fill it in, or unlock the ship."
    ),
    "closes_first": "the berth closes before it opens. Correct one of the times.",
    "quay_without_length": "the continuous quay {name!q} has no length. Give its length.",
    "remark_as_berth": "{name!q} seems a remark. Remove it, or give its length.",
    # building
    "no_volume": "all are 0. Use {@weights:equal}.",
    "closure_ends_first": "the closure does not end after it starts. Correct a time.",
    "half_a_stretch": "the closure needs a position and a length. Give both, or neither.",
    "only_crane_hours": (
        "ship {ship!q} has only crane hours, and no berth has cranes. Give it a handling time, or"
        " give the berths a column 'cranes'."
    ),
    "misfit": (
        "ship {ship!q} fits no berth. At {berth!q}, {cause}. Correct the ship or the berths, or"
        " remove the row."
    ),
    "too_late": "a plan could end after the year 9000. Check the times.",
    # plans
    "no_ship": "the row names no ship. Fill it in, or remove the row.",
    "no_start": "the cell is empty. Give the start.",
    "date_in_plain_plan": "{value!q} is a date, and the instance has none. Give a number.",
    "far_ahead": "{value!q} is too far ahead. Correct the year.",
    "zone_in_plan": (
        "{value!q} names a time zone, and the ships' dates do not. Name theirs, as in"
        " {@timezone:Europe/Amsterdam}."
    ),
    # replanning
    "sailed_without_start": (
        "the ship has left, but has no start, so {@now} cannot lock it. Fill it in, or remove the"
        " row."
    ),
    "unlockable": (
        "{cause}, so {@now} cannot lock it. Correct the list or the berths, or give an earlier"
        " time."
    ),
    # analysis.published_file
    "open_published_decimal": (
        "{value!q} may be {low:g} or {high:g}. Write it without a thousands separator, or with"
        " another number of decimals."
    ),
    "no_instance": "the cell is empty. Name the instance, or remove the row.",
    "two_values": "{value!q} is listed twice, with different values. Keep one.",
    "no_values": "no values follow the header. Add them, or get the whole file.",
    "several_published": "{headers} could each be the {field}. Name just one '{field}'.",
    # snapshots
    "none_to_order_by": "{@latest_by:{header}} names no column. {remedy}",
    # tides
    "no_tides_table": (
        "found no table of tides: none of the first rows is a header with 'start' and 'end', or"
        " with 'time' and 'height'. Add one. Name other headers as in {@columns:height=HEADER}."
    ),
    "window_ends_first": (
        "the window ends before it starts. Correct a time. One that passes midnight needs the"
        " date of its end."
    ),
    "two_heights": "{value!q} has another height in row {first}. Keep one of the two rows.",
    "two_heights_or_zone": (
        "{value!q} has another height in row {first}. Keep one of the two rows. If the clocks go"
        " back then, name the terminal's zone, as in {@timezone:Europe/Amsterdam}."
    ),
    "height_unit_in_title": (
        "it names no unit, and the title says '{unit}'. Name the unit in the header, as in"
        " '{column} ({unit})'."
    ),
    "heights_not_metres": (
        "the heights run from {low:g} to {high:g}, and no tide does that in metres. Name the unit"
        " in the header, as in '{column} (cm)' or '{column} (ft)'."
    ),
    "not_a_tide_type": (
        "{value!q} is neither high nor low water. Write H or L, or leave the column out with"
        " {@columns:tides.type=}."
    ),
    "some_tide_types": (
        "it is empty, and other rows are marked as high or low water. Mark all rows, or join them"
        " by straight lines with {@columns:tides.type=}."
    ),
    "tides_not_in_turn": (
        "this and row {before}, which comes before it in time, are not a high and a low water."
        " Add the row that is missing, or correct one of them."
    ),
    "depth_beside_windows": (
        "{@channel_depth} needs the tide's heights, and this table has windows. Leave it out, and"
        " mark the deep ships in a column 'tidal'."
    ),
    "no_tidal_column": (
        "the tide's windows bind the ships that a column 'tidal' marks as in, out or both. Add it,"
        " or name its header with {@columns:tidal=HEADER}."
    ),
    "not_a_way": "{value!q} does not say which way the tide binds. Write in, out, both or no.",
    "no_channel_depth": (
        "the tide's heights need the channel's depth when the height is 0. Give it in metres with"
        " {@channel_depth}."
    ),
    "no_draught_column": (
        "the tide's heights bind the ships by their draughts, and there is no column 'draught'."
        " Add it, or name its header with {@columns:draught=HEADER}."
    ),
    "draught_not_metres": (
        "draughts of up to {most:g} cannot be metres. Name the unit in the header, as in"
        " '{column} (ft)', and give {@channel_depth} in metres."
    ),
    # series
    "unit_of_series": (
        "it names a unit, and the arrivals do not. Name theirs in their header, or with"
        " {@time_unit}."
    ),
    "not_local_time": (
        "{value!q} does not exist in {zone}: the clocks skip it. If the table ignores summer time,"
        " name its zone in the header, as in '{column} (UTC+1)' or '{column} (GMT)'."
    ),
}

NOTICES = {
    # load
    "replaced_sheet": "not used, since {given} takes its place.",
    # finding
    "remarks": "left out as remarks: row {listed}.",
    "total": "row {number} is left out as a row of totals.",
    "short_rows": (
        "{count} rows, from row {first}, have fewer cells than the header. Their last columns"
        " count as empty."
    ),
    # table
    "placeholders": "a cell of {column!q} with {listed} counts as empty.",
    "unused_columns": "unused columns: {headers}. To use one, see {@columns}.",
    # filters
    "filtered": "the filters leave out {count:,} of {total:,} rows.",
    "shared_berths": (
        "rows that {@where:{given}} leaves out name {names!q} too. These are taken as other berths"
        " of the same names. If they are the same, rename the column {header!q}."
    ),
    "absent_value": "{@where:{given}}: no row has {absent}. The column has {found}.",
    # call_times
    "preferred_time": (
        "the {field} is {column!q}, and not {other!q}. To choose, give {@columns:{field}=HEADER}."
    ),
    "fallback_time": (
        "the {field} is {first!q}, or {other!q} in the rows that have none. To use one alone,"
        " give {@columns:{field}=HEADER}."
    ),
    "start_as_arrival": (
        "no column gives the arrivals, so each ship arrives at {column!q}. If one does, give"
        " {@columns:arrival=HEADER}."
    ),
    "digits_as_year": (
        "{digits} in '{text}' is read as a year. If it is a time of day, write it with a colon."
    ),
    # binding
    "ignored_quay_columns": (
        "the plan ignores {headers}. Such columns count if the berths table has a column"
        " 'continuous' (yes or no), or if you map each, as in {@columns:{field}={header}}."
    ),
    "not_a_berths_column": (
        "{header!q} is not read as the handling time at berth '{berth}'. If it is, give"
        " {@columns:handling.{berth}={header}}."
    ),
    # time_of_day
    "shared_date": "{column!q} is a time on {date!q}.",
    "no_time_of_day": "{date!q} has no time of day. {other!q} is not used.",
    # timeline
    "unix_seconds": "{column!q} holds Unix times, so all times are in seconds.",
    "not_serials": (
        "{column!q} is read as plain times. If it holds a spreadsheet's numbers for dates, give"
        " {@time_unit:excel}."
    ),
    "serials": (
        "{column!q} is read as a spreadsheet's numbers for dates. If they are plain times, name"
        " their unit with {@time_unit}."
    ),
    "not_times_of_day": (
        "{column!q} is read as plain times, so {first} is no time of day. If it is one, write"
        " dates like 2026-03-14 06:30. Or else name the unit with {@time_unit}."
    ),
    # date_columns
    "summer_time": (
        "{column!q} is read as {zone} all year, but at {value!q} the clocks there show another"
        " time. If it is local time, remove the zone from the header, and give {@timezone}."
    ),
    "assumed_year": (
        "dates without a year are taken as those closest to {near:%Y-%m-%d}, from {source}."
    ),
    "swapped": (
        "{column!q} holds both real dates and dates as text. Check that the spreadsheet has not"
        " swapped day and month in {date.day} {date:%B}."
    ),
    "zone_ignored": (
        "'{zone}' in {column!q} is no clear time zone, so all dates are read as written, with no"
        " change of the clocks. Name the zone with {@timezone}."
    ),
    # quantities
    "thousands": (
        "commas in {column!q} are read as thousands separators. If they are decimal marks, give"
        " {@decimal:,} (a comma)."
    ),
    "odd_hours": (
        "{column!q} is read as hours, which seems odd. Name the unit in the header, as in (min),"
        " or with {@time_unit}."
    ),
    "assumed_hours": (
        "{column!q} names no unit that pbap knows, and is read as hours. Name the unit in the"
        " header, as in (min), or with {@time_unit}."
    ),
    "levels": "{column!q} holds levels: {level:g} is a depth of {depth:g}.",
    # handling
    "unit_by_stay": "{column!q} equals the stay in {unit}, and is read in {unit}.",
    "unit_against_stay": (
        "{column!q} is read in the unit that is named, but it equals the stay in {unit}. Check it."
    ),
    "short_stays": (
        "the stay is far shorter than planned, or than the others, for {ships!q}. If {column!q} is"
        " an old estimate there, correct it."
    ),
    "stay_as_handling": "the handling time{whose} is the stay from {since} to {column!q}.",
    "long_stay": "the stay in row {number} lasts {days:,.0f} days. Check its dates.",
    "midnight_departures": (
        "{column!q} has no times of day, so ships leave at 00:00. If a column holds them, give"
        " {@columns:departure=DATE+TIME}."
    ),
    "volume_as_handling": "where {column!q} is empty, volume and rate give the time.",
    "idle_rate": "the TEU rate is not used ({@teu_rate}), since the handling times are given.",
    "rate_of_berth": "{column!q} is read as the rate of the whole berth, not of one crane.",
    "moves_as_teu": (
        "{column!q} and the berths' {rate!q} count different things. One move is taken to be one"
        " TEU."
    ),
    # values
    "early_deadline": "{column!q} is before the arrival of {ships!q}. Check those dates.",
    "priority_as_weight": "{column!q} is read as a weight: a larger number counts for more.",
    # review
    "no_types": (
        "no ship has a type, so none may use a berth that 'accepts' only some. If a column holds"
        " the types, give {@columns:type=HEADER}."
    ),
    "absent_types": (
        "no ship has the type {types!q}, which 'accepts' lists. Separate types with semicolons,"
        " and spell them as the ships do."
    ),
    "sides": (
        "{names!q} are taken as sides of the ship at one berth. If they are berths of their own,"
        " list them in {@berths}."
    ),
    "spans": (
        "{names!q} are taken as several berths at once, and pbap gives a ship only one. To plan"
        " such ships, give those berths as one continuous quay in {@berths}."
    ),
    "quay_parts": "{names!q} are taken as parts of the quay {quay!q}.",
    "suggest_quay": (
        "{count:,} of the {total:,} ships at {berth!q} overlap another in the list. If ships lie"
        " side by side there, give it in {@berths} with its 'length', and with 'continuous' as yes."
    ),
    "suggest_approach": (
        "no ship in the list starts sooner than {hours:g} h after its arrival. If ships need that"
        " time to reach a berth, give {@approach:{hours:g}}, or else it counts as a saving."
    ),
    "suggest_changeover": (
        "no ship in the list follows another at its berth in under {hours:g} h. If a berth needs"
        " that time, give {@changeover:{hours:g}}, or else it counts as a saving."
    ),
    "fixed_stays": (
        "more cranes do not shorten the stays of {ships!q}, which have no crane hours. To work"
        " those out from volumes, give {@crane_rate}."
    ),
    "empty_table": "no rows follow the header, so there are no {table}.",
    "listed_berths": (
        "the berths are those that {column!q} names: {berths}. Any ship may use any of them,"
        " whatever its size or type. For other berths, give {@berths}."
    ),
    "equal_berths": "there {there}. Any ship may use any berth, whatever its size.",
    "renamed_calls": (
        "{count} more than once. Each call has its own name, such as {first!q} and {second!q}."
    ),
    "some_sizes": "{check} is not checked for a {what} without a {field}: {missing!q}.",
    "no_sizes": (
        "no {what} has a {field}, so {check} is not checked. If a column holds it, give"
        " {@columns:{table}.{field}=HEADER}."
    ),
    "too_deep": (
        "{column!q} is read in the unit of the draughts, but {depth:g} is too deep for metres."
        " Name the unit in both headers."
    ),
    "no_partner": "'{one}' has no effect without a column '{other}'.",
    "idle_crane_hours": "'crane_hours' has no effect, since no berth has cranes.",
    "free_waiting": (
        "{count:,} of the ships, first {first!q}, have neither a weight nor a waiting cost, so"
        " they may wait for any time. Fill in one of the two."
    ),
    "cancelled": (
        "calls with {first!q} in {header!q} are planned too. To leave them out, give"
        " {@where:{header}!={all}}."
    ),
    "several_terminals": (
        "{header!q} has {count:,} values, and all are planned as one terminal. To plan one, give"
        " {@where:{header}={first}}."
    ),
    # call_list
    "found_positions": (
        "the list gives no positions along the quay for {ships!q}, so pbap has chosen some that"
        " fit. To use the real ones, give {@columns:ships.position=HEADER}."
    ),
    "mixed_times": (
        "the starts are actual and the arrivals are estimates for {ships!q}, so their waits are"
        " not known, and no saving is claimed. To compare like with like, give {@times:actual} or"
        " {@times:estimated}."
    ),
    "arrival_days": (
        "the arrival is a day with no time for {ships!q}, so their waits are not known, and no"
        " saving is claimed. If a column holds the times, give {@columns:arrival=DATE+TIME}."
    ),
    "unreadable_plan": "the list's own plan cannot be read, so it is not compared: {cause}",
    "skipped": "left out {count} that cannot be read:\n{rows}",
    # plans
    "matched_calls": "calls are matched in order of time: '{written}' is '{meant}'.",
    "plan_without_starts": (
        "it has no column 'start', so each berth takes its ships in the rows' order."
    ),
    # replanning
    "arrived_early": "berthed before their arrival times, so each arrives at its start: {ships!q}.",
    "first_free_berth": "each ship that has started takes the first equal berth that was free.",
    "started": "{summary}",
    "no_starts": (
        "it gives no starts, so {@now} can lock ships only by a plan, such as that of"
        " {@start_from}. If a column holds them, give {@columns:start=HEADER}."
    ),
    "arrived_without_start": (
        "planned as still waiting, though they may be at a berth or gone: {ships!q}. If each ship"
        " berths as it arrives, give {@columns:start={header}}."
    ),
    "locked_by_estimate": (
        "locked by an estimate, since {column!q} is empty: {ships!q}. If a ship has not started,"
        " correct its estimate."
    ),
    # left_out
    "blocked": "left out, but their berths stay taken: {ships!q}.",
    "left_out_in_port": (
        "left out, though they may be at a berth during the plan: {ships!q}. No saving is claimed"
        " for a plan that may meet one. To keep their berths taken, give {@block_left_out:True}."
    ),
    "not_blocked": (
        "the list does not show where or how long these ships lie, which are left out: {ships!q}."
        " No saving is claimed for a plan that may meet one. Fill in their berths and times."
    ),
    "still_there": (
        "the list has {ships!q} at a berth after the handling ends. No saving is claimed for a plan"
        " that uses it by then. To plan with the whole stays, give {@columns:handling=}."
    ),
    "overdue": (
        "by {header!q}, {ships!q} should have left, but no actual departure is given. No saving is"
        " claimed for a plan that uses such a berth. Correct the estimate, or fill in the"
        " departure."
    ),
    # snapshots
    "perhaps_one_call": (
        "rows of different reports, a few days apart, are taken as two calls for {ships!q}. If a"
        " call has only moved, remove its older row, or give both rows its voyage."
    ),
    "superseded": (
        "{count:,} of the rows are left out, since their calls have later ones by {header!q}."
    ),
    # tides
    "unused_tides": (
        "not used, since the ships have no column 'tidal' and {@channel_depth} is not given."
    ),
    "assumed_metres": (
        "{column!q} names no unit, so its heights from {low:g} to {high:g} are taken as metres. If"
        " they are feet, rename it '{column} (ft)'."
    ),
    "assumed_zone": (
        "{column!q} names no time zone, so it is taken as the terminal's own time. For another,"
        " rename it as in '{column} (GMT)', and give {@timezone}."
    ),
    "draughts_in_metres": (
        "{column!q} and {@channel_depth} are taken as metres, though {heights!q} has another unit."
    ),
    "no_draughts": "the tide does not bind the ships without a draught: {ships!q}.",
    "no_tidal_ship": "no ship is marked as tidal, so the tide binds none.",
    "tides_begin_late": (
        "the table begins at {time}, after the first ship that needs it arrives. No water is"
        " assumed before that, so ships wait for it."
    ),
    "hole_in_tides": (
        "there is no height between {first} and {last}, so a tide between them would be missed."
    ),
}
