//! Where a sheet's tables begin and end, and what their headers are.

use typeloom_formats::ExpectedColumns;

use crate::fixture::{check_tables, csv, tables, tables_with};

#[test]
fn a_first_row_like_the_others_is_a_record() {
    let none = "seems to have no header";
    check_tables(&[
        (
            "2026-05-01,Bus,2.50, / 2026-05-02,Wage,,70.00 / 2026-05-03,Jam,3.10,",
            ",,, / 2026-05-01,Bus,2.50, / 2026-05-02,Wage,,70.00 / 2026-05-03,Jam,3.10,",
            none,
        ),
        (
            "1/5/2026,,,,9.00 / 2/5/2026,Bus,x,2.50,6.50 / 3/5/2026,Jam,y,3.00,3.50",
            ",,,, / 1/5/2026,,,,9.00 / 2/5/2026,Bus,x,2.50,6.50 / 3/5/2026,Jam,y,3.00,3.50",
            none,
        ),
        (
            "My account / 2026-05-01,Bus,2.50 / 2026-05-02,Jam,3.10",
            ",, / 2026-05-01,Bus,2.50 / 2026-05-02,Jam,3.10",
            "Passed over: 1 row above the table, from “My account” on. It seems to have no header",
        ),
        (
            "2026-05-01,ATM,2.50 / 2026-05-02,101,3.10 / 2026-05-03,102,4.00",
            ",, / 2026-05-01,ATM,2.50 / 2026-05-02,101,3.10 / 2026-05-03,102,4.00",
            none,
        ),
        ("2026-05-01,Bus,2.50", ",, / 2026-05-01,Bus,2.50", none),
        ("Ann,1990 / Bo,1985", ", / Ann,1990 / Bo,1985", none),
        ("1,Ann,2 / 2,Bo,7", ",, / 1,Ann,2 / 2,Bo,7", none),
        ("Ann,Oslo / Bo,Oslo / Cy,Oslo", ", / Ann,Oslo / Bo,Oslo / Cy,Oslo", none),
        ("Ann,Oslo / Bo,Rome", "", ""),
        (",name / 0,Ann / 1,Bo", "", ""),
        ("town,2019,2024 / Oslo,5,6 / Rome,7,8", "", "name row 0"),
        ("Sizes / age,5,10 / Ann,90,130 / Bo,95,140", "age,5,10 / Ann,90,130 / Bo,95,140", "name row 0"),
    ]);
}

#[test]
fn the_rows_of_a_header_are_joined() {
    let joined = "The header goes on in row 2.";
    check_tables(&[
        (
            "Farm,2023,,2024, / ,Hens,Eggs,Hens,Eggs / Ash,1,2,3,4 / Elm,5,6,7,8",
            "Farm,2023 Hens,2023 Eggs,2024 Hens,2024 Eggs / Ash,1,2,3,4 / Elm,5,6,7,8",
            joined,
        ),
        (
            ",Men,,Women, / Town,Old,Young,Old,Young / Ash,1,2,3,4 / Elm,5,6,7,8",
            "Town,Men Old,Men Young,Women Old,Women Young / Ash,1,2,3,4 / Elm,5,6,7,8",
            joined,
        ),
        (
            "Town,Men,Men,Women,Women / ,2020,2021,2020,2021 / Ash,1,2,3,4 / Elm,5,6,7,8",
            "Town,Men 2020,Men 2021,Women 2020,Women 2021 / Ash,1,2,3,4 / Elm,5,6,7,8",
            joined,
        ),
        (
            "Name,Town,Size, / ,,Wide,High / Ann,Ash,1,2 / Bo,Elm,3,4",
            "Name,Town,Size Wide,Size High / Ann,Ash,1,2 / Bo,Elm,3,4",
            joined,
        ),
        (
            "Name,Home, / ,Street,Town / Ann,Mill Lane,Ash / Bo,High Road,Elm",
            "Name,Home Street,Home Town / Ann,Mill Lane,Ash / Bo,High Road,Elm",
            joined,
        ),
        (
            "Town,2023,,, / ,Men,,Women, / ,Old,New,Old,New / Ash,1,2,3,4 / Elm,5,6,7,8 / Oak,9,1,2,3",
            "Town,2023 Men Old,2023 Men New,2023 Women Old,2023 Women New / Ash,1,2,3,4 / Elm,5,6,7,8 / Oak,9,1,2,3",
            "The header goes on in row 3.",
        ),
        (
            "Town,Number of,Share of / ,registered voters,all residents / Ash,1,2 / Elm,3,4",
            "Town,Number of registered voters,Share of all residents / Ash,1,2 / Elm,3,4",
            joined,
        ),
        (
            "Name,Mass,Height / ,kg,cm / Ann,1,2 / Bo,3,4",
            "Name,Mass,Height / Ann,1,2 / Bo,3,4",
            "gives units",
        ),
        (
            "Account,Savings,,, / Day,Text,In,Out,Left / 2026-05-01,Bus,1,2,3",
            "Day,Text,In,Out,Left / 2026-05-01,Bus,1,2,3",
            "Passed over: 1 row above it",
        ),
        ("name,score, / Ann,absent, / Bo,4,ill / Cy,5,", "", ""),
    ]);
}

#[test]
fn a_header_is_not_joined_for_a_type_that_has_its_lower_row() {
    let file = csv(",Home,,Work, / Name,Town,Street,Firm,Desk / Ann,Ash,Lane,Acme,4 / Bo,Elm,Road,Bolt,5");
    assert!(tables(&file)[0].text.starts_with("Name,Home Town,Home Street,Work Firm,Work Desk / "));
    let headers = ["name", "town", "street"].map(str::to_owned).into();
    let found = tables_with(&file, None, &ExpectedColumns { has_type: true, headers, ..Default::default() });
    assert!(found[0].text.starts_with("Name,Town,Street,Firm,Desk / "), "{}", found[0].text);
    assert!(found[0].notes.contains("Passed over: 1 row above it"), "{}", found[0].notes);
}

#[test]
fn a_block_with_a_header_of_its_own_is_another_table() {
    check_tables(&[
        (
            "tool,cost / Awl,1 / Axe,2 / ~ / firm,seat / Acme,Ash",
            "tool,cost / Awl,1 / Axe,2 // firm,seat / Acme,Ash",
            "",
        ),
        (
            "tool,cost / Awl,1 / Axe,2 / ~ / firm,seat,staff,rank / Acme,Ash,5,1 / Bolt,Elm,6,2 / Cog,Oak,7,3",
            "tool,cost / Awl,1 / Axe,2 // firm,seat,staff,rank / Acme,Ash,5,1 / Bolt,Elm,6,2 / Cog,Oak,7,3",
            "",
        ),
        (
            "name,role / Ann,Cook / ~ / supplier,city / Acme,Ash / ~ / day,rain / 2026-05-01,4",
            "name,role / Ann,Cook // supplier,city / Acme,Ash // day,rain / 2026-05-01,4",
            "",
        ),
        (
            "tool,cost / Awl,1 / Axe,2 / Total,3 / ~ / Firms / ~ / firm,seat / Acme,Ash",
            "tool,cost / Awl,1 / Axe,2 // firm,seat / Acme,Ash",
            "1 row of totals",
        ),
        ("who,town / Ann,Ash / ~ / Bo,Elm / Cy,Oak", "", ""),
        ("job,type,note / Dig,Task,a / Mow,Bug,b / ~ / Nap,Task,Note / Eat,Bug,c", "", ""),
        (
            "Holder,Ann / Number,123 / Branch,Ash / ~ / Day,Text,Amount,Left / 2026-05-01,Bus,-1,4",
            "Day,Text,Amount,Left / 2026-05-01,Bus,-1,4",
            "Passed over: 3 rows above it",
        ),
        ("who,age / Ann,4 / ~ / Bo,5 / Cy,6 / ~ / Di,unknown / Ed,7", "", ""),
        (
            "who,town / Ann,Ash / ~ / Second year / who,town / Bo,Elm",
            "who,town / Ann,Ash / Bo,Elm",
            "rows 4, 5",
        ),
        (
            "Item,,Sum / Opening balance,,5.00 / Closing balance,,2.50 / ~ / Day,Text,Amount,Left / 2026-05-01,Bus,-1,4 / 2026-05-02,Jam,-1,3 / 2026-05-03,Bus,-0.50,2.50",
            "Day,Text,Amount,Left / 2026-05-01,Bus,-1,4 / 2026-05-02,Jam,-1,3 / 2026-05-03,Bus,-0.50,2.50",
            "Passed over: 3 rows above it",
        ),
        (
            "Holder,Ann / Number,123 / Branch,Ash / ~ / Day,Text,Amount,Left / 2026-05-01,Bus,-1,4 / 2026-05-02,Jam,-1,3 / 2026-05-03,Bus,-0.50,2.50",
            "Day,Text,Amount,Left / 2026-05-01,Bus,-1,4 / 2026-05-02,Jam,-1,3 / 2026-05-03,Bus,-0.50,2.50",
            "Passed over: 3 rows above it",
        ),
        (
            "town,a,b,c / Ash,1,2,3 / Elm,4,5,6 / ~ / Notes / p,Provisional figure / r,Revised figure",
            "town,a,b,c / Ash,1,2,3 / Elm,4,5,6",
            "3 rows of remarks",
        ),
    ]);
}

#[test]
fn a_table_is_found_under_any_number_of_rows_and_named_after_its_title() {
    let rows = String::from_iter((0..500).map(|n| format!("tool {n},{n}\n")));
    let found =
        tables(format!("tool,cost\n{rows}\nfirm,seat\nAcme,Ash\n\nRainy days\nday,rain\n2026-05-01,4\n"));
    let outline = Vec::from_iter(found.iter().map(|it| (&*it.stem, it.text.matches(" / ").count())));
    assert_eq!(outline, [("file", 500), ("file 2", 1), ("Rainy days", 1)]);
}

#[test]
fn naming_the_header_row_turns_off_the_doubtful_guesses() {
    for (rows, header_row, wanted) in [
        ("who,age / Ann,4 / ~ / Bo,unknown / Cy,6", 1, "who,age / Ann,4 / Bo,unknown / Cy,6"),
        ("who,a,b / ,late again,left before noon / Bo,1,2 / Cy,3,4", 1, ""),
        ("town,sex,n / Ash,M,1 / Ash,F,2 / Ash,Total,3", 1, ""),
        ("tool,cost / Awl,1 / ~ / firm,seat / Acme,Ash", 4, "firm,seat / Acme,Ash"),
    ] {
        let found = tables_with(csv(rows), Some(header_row), &ExpectedColumns::default());
        let wanted = if wanted.is_empty() { rows } else { wanted };
        assert_eq!(Vec::from_iter(found.iter().map(|table| &table.text)), [wanted]);
        assert_eq!(found[0].notes.contains("Passed over: 2 rows above it"), header_row > 1, "{rows}");
    }
}

#[test]
fn a_row_with_an_id_is_a_record_whatever_it_says() {
    check_tables(&[
        ("id,a,n,b,c / 1,x,1,y,z / 2,x,2,y,z / 3,Total,3,, / 4,Subtotal,,,", "", ""),
        ("id,a,n,b,c,d / 1,x,1,y,z,w / 2,x,2,y,z,w / 3,x,2,y,z,w / 4,,see above,,,", "", ""),
        ("id,n / 1,5 / 2,6 / Total,11", "id,n / 1,5 / 2,6", "1 row of totals"),
    ]);
}

#[test]
fn a_row_of_units_may_have_nothing_but_dashes() {
    check_tables(&[
        (
            "probe,ratio,share / ,-,- / A,1.5,2 / B,2.5,3",
            "probe,ratio,share / A,1.5,2 / B,2.5,3",
            "gives units",
        ),
        ("probe,ratio,share / A,-,- / B,1.5,2 / C,2.5,3", "", ""),
    ]);
}
