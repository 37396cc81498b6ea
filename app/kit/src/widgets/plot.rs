//! A chart's figures, and the settings with which Chart.js draws them. They are made here to keep the wasm small.

use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};
use typeloom_islands::Drawing;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plot {
    pub shape: Shape,
    pub is_stacked: bool,
    /// The locale in which the numbers on the axis are written.
    pub locale: String,
    /// This and `suffix` stand before and after the numbers on the axis.
    pub prefix: String,
    pub suffix: String,
    /// Whether the axis should keep to whole numbers.
    pub is_whole: bool,
    /// The label of each group.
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
    /// The value to draw. What people read is `text`, which is exact.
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

impl Plot {
    pub fn drawing(self) -> Drawing {
        let marks = |series: &Series| {
            let lead = if series.color.is_some() { format!(" {}:", series.name) } else { String::new() };
            series.points.iter().map(|point| (format!("{lead} {}", point.text), point.href.clone())).collect()
        };
        let (groups, values) = axes(self.shape);
        Drawing {
            config: config(&self).to_string(),
            marks: self.series.iter().map(marks).collect(),
            axes: (!self.shape.is_round()).then(|| (groups.to_owned(), values.to_owned())),
            labels: self.labels,
            locale: self.locale,
            prefix: self.prefix,
            suffix: self.suffix,
        }
    }
}

/// Stands for a CSS variable, which only the browser knows.
fn token(name: &str) -> String {
    format!("|--{name}|")
}

fn dataset(plot: &Plot, series: &Series) -> Json {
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
    dataset["data"] = series.points.iter().map(|point| json!(point.value)).collect();
    dataset
}

fn config(plot: &Plot) -> Json {
    let font = json!({"family": token("font"), "size": 12});
    let kind = match plot.shape {
        Shape::Columns | Shape::Rows => "bar",
        Shape::Line => "line",
        Shape::Pie => "pie",
        Shape::Doughnut => "doughnut",
    };
    let datasets: Json = plot.series.iter().map(|series| dataset(plot, series)).collect();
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
    json!({"type": kind, "data": {"datasets": datasets}, "options": options})
}

/// The axis of the groups, and that of the values.
fn axes(shape: Shape) -> (&'static str, &'static str) {
    if shape == Shape::Rows { ("y", "x") } else { ("x", "y") }
}
