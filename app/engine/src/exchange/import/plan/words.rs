//! What the names of files and columns hint at.

use typeloom_model::folding::fold;
use typeloom_model::name::{self, Case};

/// What a key is called, alone or after the name of its type.
const KEY_WORDS: [&str; 13] =
    ["id", "key", "code", "no", "nr", "num", "number", "ref", "fk", "pk", "uuid", "sku", "isbn"];
pub const TITLES: [&str; 7] = ["name", "fullname", "title", "subject", "label", "displayname", "summary"];
const PARENTS: [&str; 9] =
    ["parent", "reportsto", "reportto", "manager", "managedby", "supervisor", "boss", "superior", "partof"];
/// What a person who does something is called, and the types that hold such people.
const ROLES: [&str; 12] = [
    "rep",
    "representative",
    "manager",
    "agent",
    "owner",
    "assignee",
    "salesperson",
    "supervisor",
    "approver",
    "author",
    "by",
    "lead",
];
const STAFF: [&str; 7] = ["employee", "staff", "user", "person", "people", "member", "worker"];

/// `SupportRepID` gives `support`, `rep` and `id`.
pub fn words(text: &str) -> Vec<String> {
    let snake = name::from_label(&format!("x {text}"), Case::Snake, |_| false);
    snake.split('_').skip(1).map(fold).collect()
}

/// Drops an ending such as `id`, joins the words, and makes them singular: `order_items_id` gives
/// `orderitem`.
pub fn stem(text: &str) -> String {
    let mut words = words(text);
    words.pop_if(|last| KEY_WORDS.contains(&&**last) || last == "name");
    let joined = words.concat();
    let endings = [
        ("ies", "y"),
        ("sses", "ss"),
        ("uses", "us"),
        ("xes", "x"),
        ("ches", "ch"),
        ("ss", "ss"),
        ("us", "us"),
        ("s", ""),
    ];
    let singular =
        endings.iter().find_map(|(plural, one)| Some(format!("{}{one}", joined.strip_suffix(plural)?)));
    // `movie` and `movies` must meet as `category` and `categories` do.
    singular.unwrap_or(joined).trim_end_matches("ie").trim_end_matches(['y', 'e']).to_owned()
}

/// Whether a column is named after a type, as `billing_customer_id` and `customerid` are after `customers`.
pub fn names_type(header: &str, type_name: &str) -> bool {
    let words = words(header);
    let wanted = stem(type_name);
    let is_wanted =
        |tail: String| [&*tail, tail.strip_suffix("id").unwrap_or(&tail)].iter().any(|it| stem(it) == wanted);
    !wanted.is_empty() && (0..words.len()).any(|from| is_wanted(words[from..].join(" ")))
}

/// Whether it could be what identifies the records of this type: `id`, `Code`, `TrackId`.
pub fn is_own_key(header: &str, type_name: &str) -> bool {
    let own = stem(type_name);
    let is_own = |stem: String| stem.is_empty() || stem == own || (own.ends_with(&stem) && stem.len() > 3);
    (sounds_like_key(header) && is_own(stem(header)))
        || fold(header).strip_suffix("id").is_some_and(|rest| stem(rest) == own)
}

pub fn is_title(header: &str) -> bool {
    TITLES.contains(&&*words(header).concat())
}

pub fn sounds_like_key(header: &str) -> bool {
    words(header).last().is_some_and(|last| KEY_WORDS.contains(&&**last))
}

pub fn names_parent(header: &str) -> bool {
    let joined = words(header).concat();
    PARENTS.iter().any(|word| joined.starts_with(word))
}

/// `SupportRepId` and `created_by` name someone among the `Employees`.
pub fn names_role_in(header: &str, type_name: &str) -> bool {
    let mut words = words(header);
    words.pop_if(|last| KEY_WORDS.contains(&&**last));
    words.last().is_some_and(|last| ROLES.contains(&&**last))
        && STAFF.iter().any(|staff| stem(staff) == stem(type_name))
}
