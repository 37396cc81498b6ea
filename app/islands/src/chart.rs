//! Draws a widget's figures with Chart.js, in the colours of the page.

use js_sys::{Array, JSON, Reflect};
use leptos::html;
use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use wasm_bindgen::prelude::*;
use web_sys::HtmlCanvasElement;

const LONGEST_TICK: usize = 22;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Drawing {
    /// The settings for Chart.js, as JSON without any user's text. `|--name|` stands for a CSS variable.
    pub config: String,
    /// The label of each group.
    pub labels: Vec<String>,
    /// For each series and group: its tooltip, and the list of the records behind it.
    pub marks: Vec<Vec<(String, String)>>,
    /// The names of the group axis and the value axis. A pie has neither.
    pub axes: Option<(String, String)>,
    /// These three are for the numbers on the axis.
    pub locale: String,
    pub prefix: String,
    pub suffix: String,
}

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = Chart)]
    type ChartJs;

    #[wasm_bindgen(constructor, catch, js_class = "Chart")]
    fn new(canvas: &HtmlCanvasElement, config: &JsValue) -> Result<ChartJs, JsValue>;

    #[wasm_bindgen(static_method_of = ChartJs, catch, js_class = "Chart", js_name = getChart)]
    fn on(canvas: &HtmlCanvasElement) -> Result<Option<ChartJs>, JsValue>;

    #[wasm_bindgen(method, js_class = "Chart")]
    fn destroy(this: &ChartJs);
}

#[island]
pub fn Chart(drawing: Drawing, description: String) -> impl IntoView {
    let canvas = NodeRef::<html::Canvas>::new();
    Effect::new(move || {
        let (Some(canvas), drawing) = (canvas.get(), drawing.clone()) else { return };
        let redraw = move || {
            if draw(&canvas, &drawing).is_err() {
                show_table(&canvas);
            }
        };
        redraw();
        if let Ok(Some(scheme)) = window().match_media("(prefers-color-scheme: dark)") {
            scheme.set_onchange(Some(Closure::<dyn Fn()>::new(redraw).into_js_value().unchecked_ref()));
        }
    });
    view! { <canvas node_ref=canvas role="img" aria-label=description></canvas> }
}

fn draw(canvas: &HtmlCanvasElement, drawing: &Drawing) -> Result<(), JsValue> {
    let Drawing { config, labels, marks, axes, locale, prefix, suffix } = drawing.clone();
    let (style, mut json) = (window().get_computed_style(canvas)?.ok_or(JsValue::NULL)?, String::new());
    for (index, piece) in config.split('|').enumerate() {
        match index % 2 {
            0 => json += piece,
            _ => json += &style.get_property_value(piece)?.trim().replace('"', "'").replace('\n', " "),
        }
    }
    let config = JSON::parse(&json)?;
    let named: Array = labels.iter().map(JsValue::from).collect();
    Reflect::set(&Reflect::get(&config, &"data".into())?, &"labels".into(), &named)?;
    let tips = marks.clone();
    set_callback(&config, "options.plugins.tooltip.callbacks.label", move |item, _| {
        Some(pointed(&tips, &item, "dataIndex")?.0.clone())
    })?;
    set_callback(&config, "options.onClick", move |_, items| {
        let (_, href) =
            pointed(&marks, &Reflect::get_u32(&items, 0).ok()?, "index").filter(|mark| !mark.1.is_empty())?;
        window().location().set_href(href).ok().and(None)
    })?;
    if let Some((groups, values)) = axes {
        set_callback(&config, &format!("options.scales.{values}.ticks.callback"), move |value, _| {
            let digits = js_sys::Number::from(value.as_f64()?.abs()).to_locale_string(&locale);
            Some(format!("{}{prefix}{digits}{suffix}", if value.as_f64()? < 0.0 { "-" } else { "" }))
        })?;
        set_callback(&config, &format!("options.scales.{groups}.ticks.callback"), move |index, _| {
            let label = labels.get(index.as_f64()? as usize)?;
            Some(
                label
                    .char_indices()
                    .nth(LONGEST_TICK)
                    .map_or(label.clone(), |(end, _)| format!("{}…", &label[..end])),
            )
        })?;
    }
    if let Some(drawn) = ChartJs::on(canvas)? {
        drawn.destroy();
    }
    ChartJs::new(canvas, &config).map(drop)
}

/// What an item of Chart.js stands for. `index` is its key for the group.
fn pointed<'a, T>(marks: &'a [Vec<T>], item: &JsValue, index: &str) -> Option<&'a T> {
    let number = |key: &str| Some(Reflect::get(item, &key.into()).ok()?.as_f64()? as usize);
    marks.get(number("datasetIndex")?)?.get(number(index)?)
}

fn set_callback(
    config: &JsValue,
    path: &str,
    call: impl Fn(JsValue, JsValue) -> Option<String> + 'static,
) -> Result<(), JsValue> {
    let (parents, key) = path.rsplit_once('.').unwrap_or_default();
    let parent =
        parents.split('.').try_fold(config.clone(), |object, key| Reflect::get(&object, &key.into()))?;
    Reflect::set(
        &parent,
        &key.into(),
        &Closure::<dyn Fn(JsValue, JsValue) -> Option<String>>::new(call).into_js_value(),
    )
    .map(drop)
}

/// Where Chart.js did not load, the figures take the chart's place.
fn show_table(canvas: &HtmlCanvasElement) -> Option<()> {
    canvas.closest(".drawing").ok()??.set_attribute("hidden", "").ok()?;
    canvas.closest(".widget").ok()??.query_selector(".figures").ok()??.set_attribute("open", "").ok()
}
