//! Size against speed, as SVG: one panel a corpus.

use std::fmt::Write;

use anyhow::{Context, Result, ensure};
use postpack_peers::geometric_mean;

use crate::report::{Costs, Report};

const CODECS: [(&str, &str); 4] = [
    ("postpack", "#0b62c4"),
    ("postpack, Speed", "#5aa0e8"),
    ("tantivy", "#c4500b"),
    ("Roaring", "#2e8540"),
];
const PANEL: f64 = 420.0;
const LEFT: f64 = 60.0;
const WIDTH: f64 = 330.0;
const BOTTOM: f64 = 270.0;
const HEIGHT: f64 = 220.0;

pub fn draw(reports: &[Report<'_>]) -> Result<String> {
    let mut svg = String::new();
    let width = PANEL * reports.len() as f64;
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="320" font-family="sans-serif" font-size="12" text-anchor="middle">"#
    )?;
    writeln!(svg, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    for (index, report) in reports.iter().enumerate() {
        writeln!(svg, r#"<g transform="translate({})">"#, PANEL * index as f64)?;
        panel(report, &mut svg)?;
        writeln!(svg, "</g>")?;
    }
    Ok(svg + "</svg>\n")
}

fn by_codec(costs: &Costs) -> [f64; 4] {
    [
        costs.ours[0],
        costs.ours[1],
        costs.tantivy.unwrap_or(f64::NAN),
        costs.other.unwrap_or(f64::NAN),
    ]
}

fn panel(report: &Report<'_>, svg: &mut String) -> Result<()> {
    let sizes = report.rows(|name| name == "size, all lists").next();
    let sizes = by_codec(sizes.context("the chart needs the size rows")?);
    let is_pair = |name: &str| name.starts_with("AND count") && !name.ends_with("terms");
    let times: Vec<_> = report.rows(is_pair).map(by_codec).collect();
    ensure!(!times.is_empty(), "the chart needs the AND count rows");
    let speeds = [0, 1, 2, 3].map(|codec| {
        geometric_mean(&Vec::from_iter(times.iter().map(|time| time[2] / time[codec])))
    });

    // Five ticks on each axis, from zero, at whole numbers.
    let [x_step, y_step] =
        [sizes, speeds].map(|values| (values.into_iter().fold(0.0, f64::max) * 1.1 / 4.0).ceil());
    let x = |size: f64| LEFT + WIDTH * size / (4.0 * x_step);
    let y = |speed: f64| BOTTOM - HEIGHT * speed / (4.0 * y_step);
    for tick in (0..=4).map(f64::from) {
        let (size, speed) = (tick * x_step, tick * y_step);
        let (x, y) = (x(size), y(speed));
        writeln!(svg, r##"<path d="M{x} {BOTTOM}v-{HEIGHT}M{LEFT} {y}h{WIDTH}" stroke="#ddd"/>"##)?;
        writeln!(svg, r#"<text x="{x}" y="{}">{size}</text>"#, BOTTOM + 16.0)?;
        writeln!(
            svg,
            r#"<text x="{}" y="{}" text-anchor="end">{speed}×</text>"#,
            LEFT - 6.0,
            y + 4.0
        )?;
    }
    let (middle, title) =
        (LEFT + WIDTH / 2.0, report.corpus.replace('&', "&amp;").replace('<', "&lt;"));
    writeln!(svg, r#"<text x="{middle}" y="28" font-size="15" font-weight="bold">{title}</text>"#)?;
    writeln!(svg, r#"<text x="{middle}" y="308">bits per doc, all lists</text>"#)?;
    writeln!(
        svg,
        r#"<text transform="translate(18 160) rotate(-90)">AND count speed, tantivy = 1×</text>"#
    )?;
    for (codec, (name, colour)) in CODECS.into_iter().enumerate() {
        let (x, y) = (x(sizes[codec]), y(speeds[codec]));
        let label_y = if codec == 0 { y + 19.0 } else { y - 10.0 };
        writeln!(svg, r#"<circle cx="{x:.1}" cy="{y:.1}" r="5" fill="{colour}"/>"#)?;
        writeln!(svg, r#"<text x="{x:.1}" y="{label_y:.1}" fill="{colour}">{name}</text>"#)?;
    }
    Ok(())
}
