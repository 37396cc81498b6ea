//! Moving and resizing widgets: the tools at the foot of each, and what they ask for. `frontend/composing.js` posts the
//! same form after a drag.

use leptos::prelude::*;
use typeloom_kit::editing::order;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::module_file::WidgetFile;
use typeloom_model::{COLUMNS, Dashboard, MAX_HEIGHT};

use crate::dashboard::widgets::Placed;

/// Its value is four numbers: a widget's index, its new index, its width, and its height or 0.
const PLACE: &str = "_place";

/// Tells whether the form asked for anything. All widgets get the width that they have had, which would otherwise
/// follow their neighbours.
pub fn apply(form: &Pairs, board: &Dashboard, widgets: &mut Vec<WidgetFile>) -> bool {
    let numbers: Option<Vec<usize>> = form.text(PLACE).split(' ').map(|number| number.parse().ok()).collect();
    let Some(&[from, to, width, height]) =
        numbers.as_deref().filter(|it| it.len() == 4 && it[0] < widgets.len())
    else {
        return false;
    };
    widgets
        .iter_mut()
        .zip(board.widths())
        .for_each(|(widget, width)| (widget.width, widget.wide) = (Some(width), false));
    let moved = WidgetFile {
        width: Some(width.clamp(1, COLUMNS.into()) as u8),
        height: (height > 0).then_some(height.min(MAX_HEIGHT.into()) as u8),
        ..widgets.remove(from)
    };
    widgets.insert(to.min(widgets.len()), moved);
    true
}

/// `query` is the page's, and `count` the number of its widgets.
pub fn tools(path: &str, widget: &Placed, count: usize, query: &Pairs) -> Html {
    let (&Placed { index, width, height, .. }, label) = (widget, widget.name());
    let href = format!("{path}/widgets/{}", index + 1);
    let resize = |width: u8, purpose: String, icon| {
        let value = format!("{index} {index} {width} {}", height.unwrap_or(0));
        view! {
            <button
                class="button quiet icon-only"
                form="order"
                name=PLACE
                value=value
                disabled=!(1..=COLUMNS).contains(&width)
                aria-label=purpose.clone()
                title=purpose
            >
                <Icon icon />
            </button>
        }
    };
    view! {
        <div class="widget-tools">
            <button
                class="button quiet icon-only handle with-script"
                type="button"
                id=format!("handle-{index}")
                aria-label=t!("Arrange {label}")
                aria-describedby="arranging"
                title=t!("Drag to move")
            >
                <Icon icon=lucide::LuGripVertical />
            </button>
            {order::buttons(&index.to_string(), &label, (index, count), query)}
            {resize(width - 1, t!("Make {label} narrower"), lucide::LuChevronsRightLeft)}
            {resize(width + 1, t!("Make {label} wider"), lucide::LuChevronsLeftRight)}
            <a class="button quiet icon-only apart" href=href.clone() aria-label=t!("Edit {label}") title=t!("Edit")>
                <Icon icon=lucide::LuPencil />
            </a>
            <a class="button quiet icon-only" href=format!("{href}/remove") aria-label=t!("Remove {label}") title=t!("Remove")>
                <Icon icon=lucide::LuTrash2 />
            </a>
            <span class="corner with-script" title=t!("Drag to resize")></span>
        </div>
    }
    .into_html()
}
