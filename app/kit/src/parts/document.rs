//! The HTML around every page.

use leptos::prelude::*;
use typeloom_engine::Branding;
use typeloom_islands::Enhancements;
use typeloom_messages::{Language, t};

use super::headings::Empty;
use super::icon::{Icon, lucide};
use super::sidebar::{load_navigation, sidebar};
use super::{bell, brand, live, progress, search, viewing};
use crate::Failure;
use crate::html::{Html, IntoHtml};
use crate::serving::{AssetUrls, Chrome, Crumb, Page, access};

pub async fn document(
    page: Page,
    (assets, branding): (AssetUrls, &Branding),
    path: &str,
    notice: Option<Html>,
) -> Html {
    let Page {
        title, crumbs, here, chrome, has_charts, has_screens, has_writing_aids, refresh, body, ..
    } = page;
    let (name, mark) = (&branding.name, brand::mark(branding, assets));

    let navigation = if chrome == Chrome::App { load_navigation().await.ok() } else { None };
    let is_outside = chrome == Chrome::Outside;
    let banner = viewing::banner().await;
    let bell = navigation.as_ref().and_then(|it| it.unread).map(bell::bell);
    let (body, connection) =
        if is_outside { (body, None) } else { live::with_notice(body, bell.is_some() || has_screens) };
    let writing_script =
        has_writing_aids.then(|| view! { <script type="module" src=assets.writing></script> });
    let live_script = connection.is_some().then(|| view! { <script type="module" src=assets.live></script> });
    let screens = has_screens.then(|| {
        view! {
            <link rel="stylesheet" href=assets.screens_style />
            {(!is_outside).then(|| view! { <script type="module" src=assets.screens></script> })}
        }
    });
    let refresh = refresh.map(|seconds| {
        let reload = view! { <meta http-equiv="refresh" content=seconds /> };
        if is_outside { reload.into_html() } else { view! { <noscript>{reload}</noscript> }.into_html() }
    });
    let content = match navigation {
        Some(navigation) => view! {
            <a class="skip" href="#main">{t!("Skip to the content")}</a>
            {notice}
            {sidebar(navigation, here.as_deref().unwrap_or(path), mark)}
            <div class="stage">{banner} {progress::banner()} {top_bar(crumbs, title.clone(), bell)} <main id="main">{body}</main></div>
            {search::dialog()}
        }
        .into_html(),
        None if is_outside => view! {
            <header class="standalone"><p class="brand" translate="no">{mark}</p></header>
            <main class="standalone">{body}</main>
        }
        .into_html(),
        None if chrome == Chrome::None => {
            view! { {banner} <main class="embedded">{body}</main> {notice} }.into_html()
        }
        None => view! {
            {banner}
            <main class="gate">
                <p class="brand" translate="no">{mark}</p>
                <div class="card">{body}</div>
            </main>
            {notice}
        }
        .into_html(),
    };
    view! {
        <!DOCTYPE html>
        <html lang=Language::current().tag()>
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <title>{t!("{title} · {name}")}</title>
                <link rel="stylesheet" href=assets.style />
                {brand::head(branding, assets)}
                {screens}
                {refresh}
                {is_outside.then(|| view! { <meta name="robots" content="noindex, nofollow" /> })}
                <link rel="modulepreload" href=assets.bindings />
                {has_charts.then(|| view! { <script defer src=assets.charts></script> })}
                <script type="module" src=assets.boot></script>
                {live_script}
                {writing_script}
            </head>
            <body>{content} {connection} <Enhancements /></body>
        </html>
    }
    .into_html()
}

pub fn failure_page(failure: Failure) -> Page {
    let title = match failure.status {
        403 => t!("Not allowed"),
        404 => t!("Not found"),
        500.. => t!("Something went wrong"),
        _ => t!("That did not work"),
    };
    let way_on = if access().is_ok() { t!("Go to the start page") } else { t!("Sign in") };
    let body = view! {
        <h1 class="visually-hidden">{title}</h1>
        <Empty icon=lucide::LuCircleAlert title text=failure.message.clone()>
            <a class="button" href="/">{way_on}</a>
        </Empty>
    };
    Page::new(title, body).showing(Some(&failure))
}

fn top_bar(crumbs: Vec<Crumb>, title: String, bell: Option<Html>) -> impl IntoView {
    let above = crumbs.into_iter().map(|crumb| view! { <li><a href=crumb.href>{crumb.text}</a></li> });
    view! {
        <header class="top-bar">
            <button class="button quiet icon-only menu-button" popovertarget="sidebar" aria-label=t!("Menu")>
                <Icon icon=lucide::LuMenu />
            </button>
            <nav class="breadcrumbs" aria-label=t!("Breadcrumb")>
                <ol>{above.collect_view()} <li aria-current="page"><span>{title}</span></li></ol>
            </nav>
            {search::opener()}
            {bell}
        </header>
    }
}
