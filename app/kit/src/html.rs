//! Renders each part of a page to HTML as soon as it is made.
//!
//! Leptos's `AnyView` would keep the part as a view, and so compile a way to stream it, to resolve it,
//! and to build and rebuild it in a browser, for every `view!` in the pages. Outside islands none of that
//! is ever run.

use leptos::children::{ChildrenOptContainer, ToChildren};
use leptos::prelude::RenderHtml;
use leptos::tachys::html::InertElement;
use leptos::tachys::view::Position;
use typeloom_messages::{Piece, pieces};

/// A finished part of a page, which can stand in any `view!`.
pub type Html = InertElement;

pub trait IntoHtml {
    /// Text is escaped, as it is inside a `view!`.
    fn into_html(self) -> Html;
}

/// What stands between a component's tags.
pub struct Children(pub Html);

/// Most parts fit, which spares their buffer from growing.
const SPARE_BYTES: usize = 128;

impl<V: RenderHtml> IntoHtml for V {
    fn into_html(self) -> Html {
        let mut html = String::with_capacity(V::MIN_LENGTH + SPARE_BYTES);
        self.to_html_with_buf(&mut html, &mut Position::FirstChild, true, false, Vec::new());
        Html::new(html)
    }
}

impl<F: FnOnce() -> V, V: RenderHtml> ToChildren<F> for Children {
    fn to_children(make: F) -> Self {
        Children(make().into_html())
    }
}

impl<V: RenderHtml> ToChildren<ChildrenOptContainer<V>> for Children {
    fn to_children(child: ChildrenOptContainer<V>) -> Self {
        Children(child.0.into_html())
    }
}

/// A sentence with markup in it, such as a link: `rich!("Open {page} first.", page = view! { <a>…</a> })`.
/// Each placeholder needs an argument, which is a view or a text.
#[macro_export]
macro_rules! rich {
    ($text:literal, $($name:ident = $part:expr),+ $(,)?) => {
        $crate::html::fill(
            ::typeloom_messages::template!($text),
            vec![$((stringify!($name), $crate::html::IntoHtml::into_html($part))),+],
        )
    };
}

#[doc(hidden)]
pub fn fill(template: &str, parts: Vec<(&str, Html)>) -> Html {
    let parts: Vec<(&str, String)> = parts.into_iter().map(|(name, part)| (name, part.to_html())).collect();
    let html_of = |piece: Piece| match piece {
        Piece::Text(text) => text.to_html(),
        Piece::Placeholder(name) => match parts.iter().find(|(given, _)| *given == name) {
            Some((_, part)) => part.clone(),
            None => format!("{{{name}}}").to_html(),
        },
    };
    Html::new(pieces(template).map(html_of).collect::<String>())
}
