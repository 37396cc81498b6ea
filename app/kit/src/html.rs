//! Renders each part of a page to HTML as soon as it is made.
//!
//! Leptos's `AnyView` would keep the part as a view, and so compile a way to stream it, to resolve it,
//! and to build and rebuild it in a browser, for every `view!` in the pages. Outside islands none of that
//! is ever run.

use leptos::children::{ChildrenOptContainer, ToChildren};
use leptos::prelude::RenderHtml;
use leptos::tachys::html::InertElement;
use leptos::tachys::view::Position;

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
