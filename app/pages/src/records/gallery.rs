//! A field's pictures as tiles that open one at a time. It runs on `:target`, and needs no script.

use leptos::prelude::*;
use typeloom_islands::Attachment;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::icon::{Icon, lucide};
use typeloom_messages::t;
use typeloom_model::FieldId;

/// Files that are not pictures follow as links. The field's id tells this gallery from others on the page.
pub fn gallery(key: FieldId, files: Vec<Attachment>) -> Html {
    let (pictures, others): (Vec<_>, Vec<_>) = files.into_iter().partition(|file| file.thumbnail().is_some());
    let count = pictures.len();
    let id = move |index: usize| format!("picture-{key}-{}", index % count);
    let tile = |(index, file): (usize, Attachment)| {
        let steps = (count > 1).then(|| {
            view! {
                <a
                    class="button icon-only lightbox-previous"
                    href=format!("#{}", id(index + count - 1))
                    aria-label=t!("Previous picture")
                >
                    <Icon icon=lucide::LuChevronLeft />
                </a>
                <a
                    class="button icon-only lightbox-next"
                    href=format!("#{}", id(index + 1))
                    aria-label=t!("Next picture")
                >
                    <Icon icon=lucide::LuChevronRight />
                </a>
            }
        });
        view! {
            <li>
                <a id=format!("{}-tile", id(index)) href=format!("#{}", id(index))>
                    <img src=file.thumbnail() alt=file.name.clone() width="132" height="132" loading="lazy" />
                </a>
                <div class="lightbox" id=id(index) tabindex="-1">
                    <img src=file.url.clone() alt=file.name.clone() loading="lazy" />
                    <div class="actions">
                        {steps}
                        <a class="button" href=file.url download=file.name.clone()>
                            <Icon icon=lucide::LuDownload /><span>{file.name.clone()}</span>
                        </a>
                        <a class="button lightbox-close" href=format!("#{}-tile", id(index))>{t!("Close")}</a>
                    </div>
                </div>
            </li>
        }
    };
    let tiles = (count > 0).then(
        || view! { <ul class="gallery">{pictures.into_iter().enumerate().map(tile).collect_view()}</ul> },
    );
    (tiles, Cell::Files(others, 0).view()).into_html()
}
