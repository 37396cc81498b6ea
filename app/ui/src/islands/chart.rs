//! Draws a widget's figures with Chart.js, in the colours of the page.

use js_sys::{JSON, Reflect};
use leptos::html;
use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};
use wasm_bindgen::prelude::*;
use web_sys::HtmlCanvasElement;

const LONGEST_TICK: usize = 22;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plot {
    pub shape: Shape,
    pub is_stacked: bool,
    /// Of the numbers on the axis.
    pub locale: String,
    /// Stand before and after the numbers on the axis.
    pub prefix: String,
    pub suffix: String,
    /// Whether the axis should keep to whole numbers.
    pub is_whole: bool,
    /// Of the groups.
    pub labels: Vec<String>,
    pub series: Vec<Series>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Series {
    pub name: String,
    /// Set where the series are told apart by colour.
    pub color: Option<String>,
    /// One for each group.
    pub points: Vec<Point>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Shape {
    Columns,
    /// Bars that lie down, which leaves room for their labels.
    Rows,
    Line,
    Pie,
    Doughnut,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Point {
    /// Only for drawing. What people read is `text`, which is exact.
    pub value: Option<f64>,
    pub text: String,
    /// The name of a colour token.
    pub color: Option<String>,
    /// The list of the records behind it.
    pub href: String,
}

impl Shape {
    pub fn is_round(self) -> bool {
        matches!(self, Shape::Pie | Shape::Doughnut)
    }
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
pub fn Chart(plot: Plot, description: String) -> impl IntoView {
    let canvas = NodeRef::<html::Canvas>::new();
    Effect::new(move || {
        let (Some(canvas), plot) = (canvas.get(), plot.clone()) else { return };
        let redraw = move || {
            if draw(&canvas, &plot).is_err() {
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

fn draw(canvas: &HtmlCanvasElement, plot: &Plot) -> Result<(), JsValue> {
    let style = window().get_computed_style(canvas)?.ok_or(JsValue::NULL)?;
    let token =
        |name: &str| style.get_property_value(&format!("--{name}")).unwrap_or_default().trim().to_owned();
    let config = JSON::parse(&config(plot, &token).to_string())?;
    let series = plot.series.clone();
    set_callback(&config, "options.plugins.tooltip.callbacks.label", move |item, _| {
        let (series, point) = pointed(&series, &item, "dataIndex")?;
        Some(if series.color.is_some() {
            format!(" {}: {}", series.name, point.text)
        } else {
            format!(" {}", point.text)
        })
    })?;
    let series = plot.series.clone();
    set_callback(&config, "options.onClick", move |_, items| {
        let (_, point) = pointed(&series, &Reflect::get_u32(&items, 0).ok()?, "index")?;
        window().location().set_href(&point.href).ok().and(None)
    })?;
    if !plot.shape.is_round() {
        let (groups, values) = axes(plot.shape);
        let Plot { locale, prefix, suffix, labels, .. } = plot.clone();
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
fn pointed<'a>(series: &'a [Series], item: &JsValue, index: &str) -> Option<(&'a Series, &'a Point)> {
    let number = |key: &str| Some(Reflect::get(item, &key.into()).ok()?.as_f64()? as usize);
    let series = series.get(number("datasetIndex")?)?;
    Some((series, series.points.get(number(index)?)?))
}

fn dataset(plot: &Plot, series: &Series, token: &dyn Fn(&str) -> String) -> Json {
    let color = |(index, point): (usize, &Point)| {
        let color = token(point.color.as_deref().or(series.color.as_deref()).unwrap_or("accent-fill"));
        // The palette has eight colours. A pie's second round of them is paler.
        if plot.shape.is_round() && index >= 8 { format!("{color}80") } else { color }
    };
    let colors: Vec<String> = series.points.iter().enumerate().map(color).collect();
    let mut dataset = match plot.shape {
        Shape::Columns | Shape::Rows => {
            json!({"backgroundColor": colors, "borderRadius": if plot.is_stacked { 0 } else { 4 }, "maxBarThickness": 48})
        }
        Shape::Pie | Shape::Doughnut => json!({"backgroundColor": colors, "borderColor": token("surface")}),
        Shape::Line => {
            let line = token(series.color.as_deref().unwrap_or("accent"));
            json!({
                "borderColor": line, "borderWidth": 2, "pointBackgroundColor": line,
                "pointRadius": if plot.labels.len() > 40 { 0 } else { 3 },
                "fill": series.color.is_none(), "backgroundColor": format!("{line}1f"),
            })
        }
    };
    dataset["label"] = json!(series.name);
    dataset["data"] = series.points.iter().map(|point| json!(point.value)).collect();
    dataset
}

fn config(plot: &Plot, token: &dyn Fn(&str) -> String) -> Json {
    let font = json!({"family": token("font"), "size": 12});
    let kind = match plot.shape {
        Shape::Columns | Shape::Rows => "bar",
        Shape::Line => "line",
        Shape::Pie => "pie",
        Shape::Doughnut => "doughnut",
    };
    let datasets: Json = plot.series.iter().map(|series| dataset(plot, series, token)).collect();
    let mut options = json!({
        "animation": false,
        "layout": {"padding": 4},
        "maintainAspectRatio": false,
        "plugins": {
            // Chart.js drops the entries that do not fit, so legends are HTML.
            "legend": {"display": false},
            "tooltip": {"callbacks": {}, "titleFont": font, "bodyFont": font, "displayColors": false, "padding": 8},
        },
    });
    if !plot.shape.is_round() {
        let (groups, values) = axes(plot.shape);
        let ticks = json!({"color": token("muted"), "font": font});
        let (mut along, mut across) = (ticks.clone(), ticks);
        along["autoSkip"] = json!(plot.shape != Shape::Rows);
        across["maxTicksLimit"] = json!(6);
        if plot.is_whole {
            across["precision"] = json!(0);
        }
        options["indexAxis"] = json!(groups);
        options["interaction"] = match plot.series.len() {
            1 => json!({"mode": "index", "axis": groups, "intersect": false}),
            _ => json!({"mode": "nearest", "intersect": plot.shape != Shape::Line}),
        };
        options["scales"] = json!({
            groups: {"ticks": along, "grid": {"display": false}, "border": {"color": token("line-strong")}},
            values: {"ticks": across, "grid": {"color": token("line")}, "border": {"display": false}, "beginAtZero": true},
        });
        [groups, values]
            .into_iter()
            .for_each(|axis| options["scales"][axis]["stacked"] = json!(plot.is_stacked));
    }
    json!({"type": kind, "data": {"labels": plot.labels, "datasets": datasets}, "options": options})
}

/// The axis of the groups, and that of the values.
fn axes(shape: Shape) -> (&'static str, &'static str) {
    if shape == Shape::Rows { ("y", "x") } else { ("x", "y") }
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
