//! No expression, however odd, causes a panic, SQL that a database rejects, or two answers.

use typeloom_engine::testing::Scratch;
use typeloom_engine::{Cursor, Error, Query, Result};
use typeloom_model::expr::Purpose;

use crate::fixture::{App, Dice};
use crate::shop;

const VALUES: &str = "name status n cost ratio due at clock done labels \"in\" doc data pin owner category tags lines id \
    _title _created category.parent category.name category.id category.labels tags.name lines.price lines.taxable \
    tags.tickets price $me $me.name null true false 0 1 -3 2.5 0.000000000000000001 1e300 9223372036854775807 '' 'a%' \
    '12' 'É' '2026-01-31' '2026-01-31T10:00' '09:00' today() now()";
const FORMS: &str = "@ = @;@ != @;@ < @;@ >= @;@ + @;@ - @;@ * @;@ / @;@ || @;-@;not @;@ and @;@ or @;@ like @;\
    @ in (@, @);@ not in (@);@ between @ and @;@ is null;@ is not null;if(@, @, @);if(@ = @, @);coalesce(@, @);round(@);\
    round(@, 2);abs(@);lower(@);upper(@);length(@);contains(@, @);year(@);day(@);date(@);start_of_week(@);root(@);\
    path(@);within(@, @);count(@);any(@);\
    sum(@);avg(@);min(@);max(@);count(@ where @);sum(lines, @);max(labels, @);min(tags where @, @);any(lines where @)";
const CALLS: &str = "left(@, @);right(@, @);mid(@, @, @);trim(@);replace(@, @, @);find(@, @);starts_with(@, @);\
    ends_with(@, @);pad_left(@, @, @);pad_left(@, 4);to_number(@);to_date(@);format_date(@, 'ddd D MMM YY H:mm');floor(@);\
    ceil(@);trunc(@);mod(@, @);power(@, @);power(@, 2);sqrt(@);greatest(@, @);least(@, @, @);date_add(@, @, 'month');\
    date_add(@, @, 'week');date_add(@, @, 'minute');date_diff(@, @, 'year');date_diff(@, @, 'day');\
    date_diff(@, @, 'hour');date_add(@, @, @);weekday(@);week(@);quarter(@);hour(@);minute(@);workdays(@, @);\
    add_workdays(@, @);join(@);join(lines, @, @);join(@, '-');all(@);all(lines, @);count_distinct(@);\
    count_distinct(lines, @);median(@);median(lines, @);switch(@, @, @, @);switch(@, null, @);@ = _created_by;\
    _updated_by.name || @";

const SCRAPS: &str =
    "( ) , . ' \" -- $ # #1 * where in is not like between and count if \0 \u{301} 1e 1. 名 <> || !";

impl Dice {
    fn pick(&mut self, list: &'static str, separator: char) -> &'static str {
        list.split(separator).nth(self.below(list.split(separator).count())).unwrap()
    }

    fn soup(&mut self) -> String {
        let token = |dice: &mut Self| {
            let list = [VALUES, SCRAPS][dice.below(2)];
            format!("{}{}", dice.pick(list, ' '), [" ", ""][dice.below(2)])
        };
        (0..=self.below(7)).map(|_| token(self)).collect()
    }

    /// Well formed, though seldom well typed.
    fn expression(&mut self, forms: &'static str, depth: usize) -> String {
        if depth == 0 {
            return self.pick(VALUES, ' ').to_owned();
        }
        let mut pieces = self.pick(forms, ';').split('@');
        let mut text = format!("({}", pieces.next().unwrap());
        for piece in pieces {
            let inner = self.below(depth);
            let forms = if forms == CALLS { [FORMS, CALLS][self.below(2)] } else { forms };
            text += &(self.expression(forms, inner) + piece);
        }
        text + ")"
    }
}

async fn two_pages(app: &App, sort: &str) -> Result<Vec<String>> {
    let (access, query) = app.query("Ticket", "", sort).await?;
    let first = access.list(&Query { limit: 2, ..query.clone() }).await?;
    let rest = access.list(&Query { cursor: first.next.map(Cursor::After), ..query }).await?;
    assert_eq!(first.records.len() + rest.records.len(), 4, "{sort}");
    Ok(first.records.into_iter().chain(rest.records).map(|record| record.title).collect())
}

/// As a filter, a sort, a group and inside a measure.
async fn answers(app: &App, text: &str, reducer: &str) -> [Result<Vec<String>>; 4] {
    [
        app.titles("Ticket", text, "").await,
        two_pages(app, text).await,
        app.totals("Ticket", &[text], &["count()"]).await,
        app.totals("Ticket", &["done"], &[&format!("{reducer}({text})")]).await,
    ]
}

/// On PostgreSQL, the same records in SQLite.
async fn twin(app: &App) -> Option<App> {
    app.scratch.settings.database.as_ref()?;
    let mut scratch = Scratch::new().await;
    scratch.settings.database = None;
    Some(shop::fill(App::on(scratch).await).await)
}

#[tokio::test]
async fn random_expressions_are_refused_or_answered_alike_on_both_databases() {
    try_expressions(FORMS, "count sum avg min max", 6000).await;
}

#[tokio::test]
async fn random_calls_are_refused_or_answered_alike_on_both_databases() {
    try_expressions(CALLS, "count_distinct median sum max", 6000).await;
}

async fn try_expressions(forms: &'static str, reducers: &'static str, rounds: usize) {
    let app = shop::open().await;
    let twin = twin(&app).await;
    let (access, ticket) = app.subject("Ticket").await;
    let (mut dice, mut answered, mut failures) = (Dice(2), 0, Vec::new());
    for round in 0..rounds {
        let text = if round % 3 == 0 { dice.soup() } else { dice.expression(forms, 1 + round % 4) };
        let reducer = dice.pick(reducers, ' ');
        let context = access.expressions(ticket);
        if [Purpose::Filter, Purpose::Sort, Purpose::Group]
            .iter()
            .all(|&purpose| context.read(&text, purpose).is_err())
        {
            continue;
        }
        let is_timeless = !["now()", "today()", "_created"].iter().any(|word| text.contains(word));
        let others = match twin.as_ref().filter(|_| is_timeless) {
            Some(twin) => answers(twin, &text, reducer).await.map(Result::ok),
            None => Default::default(),
        };
        for (answer, other) in answers(&app, &text, reducer).await.into_iter().zip(others) {
            match (answer, other) {
                (Ok(ours), Some(theirs)) if ours != theirs => {
                    failures.push(format!("{reducer} {text}: {ours:?} {theirs:?}"))
                }
                (Ok(_), _) => answered += 1,
                (Err(Error::BadRequest(_)), _) => {}
                (Err(error), _) => failures.push(format!("{text}: {error}")),
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(answered > rounds / 3, "only {answered} reached the database");
}
