//! Which rows are totals, and which only have the word in their name.

use typeloom_formats::ExpectedColumns;

use crate::fixture::{check_tables, csv, tables, tables_with};

#[test]
fn totals_are_passed_over_and_listed() {
    check_tables(&[
        (
            "farm,crop,t / Ash,Rye,4 / Ash,Oat,5 / Ash Total,,9 / Elm,Rye,2 / Elm Total,,2 / Grand Total,,11",
            "farm,crop,t / Ash,Rye,4 / Ash,Oat,5 / Elm,Rye,2",
            "3 rows of totals or repeated headers, from row 4, “Ash Total, 9”, on. They are the rows 4, 6, 7.",
        ),
        (
            "farm,crop,t / Ash,Rye,4 / ,Oat,5 / ,Total,9 / Elm,Rye,2 / ,Oat,1 / ,Total,3 / Total,,12",
            "farm,crop,t / Ash,Rye,4 / ,Oat,5 / Elm,Rye,2 / ,Oat,1",
            "rows 4, 7, 8",
        ),
        (
            "land,farm,t / N,Ash,1 / N,Ash,2 / N,Ash Total,3 / N,Elm,4 / N,Elm Total,4 / Total for N,,7 / S,Oak,5 / Total for S,,5 / Total,,12",
            "land,farm,t / N,Ash,1 / N,Ash,2 / N,Elm,4 / S,Oak,5",
            "5 rows of totals",
        ),
        (
            "item,sum / Wage,70 / Tips,5 / Total income,75 / Bus,2 / Jam,3 / Total spent,5",
            "item,sum / Wage,70 / Tips,5 / Bus,2 / Jam,3",
            "rows 4, 7",
        ),
        ("crop,t / Rye,4 / Subtotal,4 / Oat,5 / Sub-total:,5", "crop,t / Rye,4 / Oat,5", "rows 3, 5"),
        ("farm,crop,t / Ash,Rye,4 / Ash,Oat,5 / ,,9", "farm,crop,t / Ash,Rye,4 / Ash,Oat,5", "row 4"),
        (
            "farm,crop,t / Ash,Rye,400 / Ash,Oat,500 / Total,,901",
            "farm,crop,t / Ash,Rye,400 / Ash,Oat,500",
            "row 4",
        ),
        (
            "Hof;Art;t / Ash;Rye;1.200 / Ash;Oat;850,5 / Summe Ash;;2.050,5",
            "Hof,Art,t / Ash,Rye,1.200 / Ash,Oat,850,5",
            "row 4",
        ),
        (
            "farm,t / Total,12 / Ash,3 / Elm,4 / Oak,5",
            "farm,t / Ash,3 / Elm,4 / Oak,5",
            "total of the rows under it",
        ),
    ]);
}

#[test]
fn a_record_may_be_called_total() {
    check_tables(&[
        ("film,genre,seen / Up,Family,1 / Heat,Crime,2 / Total Recall,Action,3 / Jaws,Horror,4", "", ""),
        ("film,seen / Up,1 / Heat,2 / Total Recall,3", "", ""),
        ("paste,kind,cost / Brite,mint,5 / Brite Total,mint,5 / Total Care,,7", "", ""),
        ("firm,seat,rank / Shell,London,3 / Total,Paris,3 / Eni,Rome,5", "", "may be a total, from row 3"),
        ("day,text,sum / 2026-05-01,Bus,2 / 2026-05-02,Jam,3 / 2026-05-03,TOTAL GARAGE,5", "", ""),
        (
            "town,sex,n / Ash,Total,3 / Ash,M,1 / Ash,F,2 / Elm,Total,3 / Elm,M,2",
            "",
            "2 rows that may be totals",
        ),
    ]);
}

#[test]
fn a_grand_total_reaches_over_any_number_of_subtotals() {
    let groups =
        String::from_iter((0..600).map(|n| format!("farm {n},1.1\nfarm {n},2.2\nfarm {n} Total,3.3\n")));
    let found = tables(format!("farm,t\n{groups}Total,1980\n"));
    assert_eq!(found[0].text.matches(" / ").count(), 1200);
    assert!(found[0].notes.contains("601 rows of totals"), "{}", found[0].notes);
}

#[test]
fn totals_and_remarks_are_records_if_the_user_says_so() {
    let expected = ExpectedColumns { keeps_totals: true, ..ExpectedColumns::default() };
    for rows in [
        "farm,crop,t / Ash,Rye,4 / Ash,Oat,5 / Ash Total,,9 / Total,,9 / Source: our own count,,",
        "farm,t / Total,12 / Ash,3 / Elm,4 / Oak,5",
    ] {
        assert_ne!(tables(csv(rows))[0].text, rows);
        assert_eq!(tables_with(csv(rows), None, &expected)[0].text, rows);
    }
}
