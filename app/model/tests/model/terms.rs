//! Expressions that are built as trees: what they check to, and how they are spelled.

use jiff::tz::TimeZone;
use typeloom_model::expr::{Compare, Context, Meta, Purpose, Term};
use typeloom_model::{Model, Value};

use crate::fixture::{helpdesk, model};

fn context(model: &Model) -> Context<'_> {
    Context::new(model, model.type_named("Ticket").unwrap().id, TimeZone::UTC)
}

#[test]
fn a_terms_spelling_reads_back_as_the_same_expression() {
    let model = model(&helpdesk());
    let context = context(&model);
    let field = |name| Term::field(model.type_named("Ticket").unwrap().field_named(name).unwrap());
    let stored = |text, purpose| Term::stored(&context.store(text, purpose).unwrap(), &model).unwrap();
    let parsed = |text| Term::parse(text).unwrap();
    let is_new = || field("status").equals(Term::text("New"));
    let cases = [
        (is_new(), "status = 'New'"),
        (is_new().negated(), "status != 'New'"),
        (is_new().negated().negated(), "not (status != 'New')"),
        (field("name").equals(Term::text("it's ') or true --")), "name = 'it''s '') or true --'"),
        (field("owner").is_key(&Value::Null).negated(), "owner is not null"),
        (field("cost").compare(Compare::AtMost, Term::number("-12.50")), "cost <= -12.50"),
        (field("cost").compare(Compare::Less, Term::text("3")).negated(), "not (cost < '3')"),
        (field("name").between(Term::text("a"), Term::text("b")).negated(), "name not between 'a' and 'b'"),
        (
            field("category").one_of(vec![Term::number(1), Term::number(2)]).negated(),
            "category not in (1, 2)",
        ),
        (
            field("category").then("parent").then("name").like(Term::text("a%")),
            "category.parent.name like 'a%'",
        ),
        (Term::call("contains", [field("name"), Term::text("x")]).negated(), "not contains(name, 'x')"),
        (Term::named("subtasks").any_where(Term::named("done")), "any(subtasks where done)"),
        (Term::meta(Meta::Type).equals(Term::text("Ticket")), "_type = 'Ticket'"),
        (stored("cost * 2 + 1", Purpose::Group).is_key(&Value::Int(5)), "(cost * 2 + 1) = 5"),
        (stored("cost > 9", Purpose::Group).is_key(&Value::Bool(false)), "(cost > 9) = false"),
        (
            Term::all([parsed("cost > 1 or cost < 0"), is_new(), parsed("not name = 'a'")]).unwrap(),
            "(cost > 1 or cost < 0) and status = 'New' and not name = 'a'",
        ),
        (
            Term::any([Term::all([is_new(), parsed("cost > 1")]).unwrap(), field("cost").is_null()]).unwrap(),
            "status = 'New' and cost > 1 or cost is null",
        ),
        (
            Term::all([stored("name = '--' -- dashes", Purpose::Filter), is_new()]).unwrap(),
            "name = '--' and status = 'New'",
        ),
    ];
    for (term, text) in cases {
        assert_eq!(term.to_string(), text);
        assert_eq!(
            context.build(&term, Purpose::Filter).unwrap(),
            context.read(text, Purpose::Filter).unwrap()
        );
    }
}

#[test]
fn a_built_term_may_be_longer_than_a_typed_one() {
    let model = model(&helpdesk());
    let names = Vec::from_iter((0..100).map(|n| Term::text(&format!("{n:080}"))));
    let term = Term::named("name").one_of(names);
    assert!(context(&model).read(&term.to_string(), Purpose::Filter).is_err());
    assert!(context(&model).build(&term, Purpose::Filter).is_ok());
}

#[test]
fn a_built_term_is_refused_for_what_a_typed_one_is() {
    let model = model(&helpdesk());
    for (term, message) in [
        (Term::named("name").equals(Term::text("a\0")), "Text cannot hold the NUL character."),
        (Term::named("cost").equals(Term::text("lots")), "“lots” is not a number."),
        (Term::named("stauts").is_null(), "Ticket has no field “stauts”. Did you mean “status”?"),
    ] {
        assert_eq!(context(&model).build(&term, Purpose::Filter).unwrap_err().message, message);
    }
}

#[test]
fn a_single_total_gives_its_own_condition() {
    let model = model(&helpdesk());
    let context = context(&model);
    for (measure, condition) in [
        ("count(where any(subtasks where done) and cost > 1)", Some("any(subtasks where done) and cost > 1")),
        ("sum(cost where status = 'New')", Some("status = 'New'")),
        ("count(subtasks where done)", None),
        ("count(where cost > 1) / count()", None),
        ("count()", None),
    ] {
        let term = Term::parse(measure).unwrap();
        let found = term.total_condition(&context.build(&term, Purpose::Measure).unwrap());
        assert_eq!(found.as_ref().map(Term::to_string).as_deref(), condition, "{measure}");
        let built = found.map(|term| context.build(&term, Purpose::Filter).unwrap());
        assert_eq!(built, condition.map(|text| context.read(text, Purpose::Filter).unwrap()), "{measure}");
    }
}
