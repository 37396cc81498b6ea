//! The texts that islands show. The browser has no catalogue, so the server translates them and sends
//! them as a prop.

use std::cell::RefCell;

/// Declares an island's texts as a type with a method for each. On the server, its default holds them in
/// the request's language. They travel as a plain list, which keeps both the page and the wasm small.
///
/// An island takes them as a `#[prop(optional_no_strip)]`, so that its callers need not pass them.
macro_rules! texts {
    ($(#[$doc:meta])* $type_name:ident { $($name:ident: $text:expr),+ $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(not(feature = "ssr"), derive(Default))]
        #[serde(transparent)]
        pub struct $type_name(Vec<String>);

        #[cfg(feature = "ssr")]
        impl Default for $type_name {
            fn default() -> Self {
                Self(vec![$($text.to_owned()),+])
            }
        }

        const _: () = {
            #[allow(non_camel_case_types)]
            enum Position {
                $($name),+
            }

            impl $type_name {
                $(fn $name(&self) -> String {
                    self.0.get(Position::$name as usize).cloned().unwrap_or_default()
                })+
            }
        };
    };
}

pub(crate) use texts;

texts! {
    /// The texts that several islands need. Each page sends them once, with its `Enhancements`.
    SharedTexts {
        unreachable: typeloom_messages::t!("The server cannot be reached. Try again."),
    }
}

thread_local! {
    /// This is set only in the browser, where a page has one language.
    static SHARED: RefCell<Option<SharedTexts>> = const { RefCell::new(None) };
}

/// Makes the page's shared texts known to all of its islands.
pub fn share(texts: SharedTexts) {
    SHARED.set(Some(texts));
}

/// What to say when a request got no answer.
pub fn server_unreachable() -> String {
    SHARED.with_borrow(Clone::clone).unwrap_or_default().unreachable()
}

/// Puts a value in place of a template's placeholder. An island's template has only one.
pub fn fill(template: &str, value: &str) -> String {
    let around = template.split_once('{').and_then(|(before, rest)| Some((before, rest.split_once('}')?.1)));
    around.map_or_else(|| template.to_owned(), |(before, after)| [before, value, after].concat())
}
