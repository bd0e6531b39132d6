//! Drawing speed against size as an SVG.

pub struct Point {
    pub label: String,
    /// Of the input's size.
    pub percent: f64,
    /// In MB of input a second.
    pub speed: f64,
}

pub struct Series {
    pub legend: String,
    pub points: Vec<Point>,
}

const WIDTH: f64 = 820.0;
const HEIGHT: f64 = 560.0;
const LEFT: f64 = 72.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 70.0;
const BOTTOM: f64 = HEIGHT - 56.0;

/// The picture brings its own background, since the page's theme need not be the one the browser prefers.
const STYLE: &str = "
svg { font: 13px system-ui, sans-serif; --page: #fff; --ink: #1f2328; --grid: #e3e6ea }
.s0 { color: #c8400a } .s1 { color: #00805e } .s2 { color: #0a66c2 }
.s3 { color: #a23fa8 } .s4 { color: #636c76 } .s5 { color: #8a6a00 }
@media (prefers-color-scheme: dark) {
  svg { --page: #0d1117; --ink: #e6edf3; --grid: #2a3038 }
  .s0 { color: #ff8a4c } .s1 { color: #3fcf9f } .s2 { color: #62b0ff }
  .s3 { color: #dc94e6 } .s4 { color: #9aa4af } .s5 { color: #e3c14b }
}
rect { fill: var(--page) } line { stroke: var(--grid) } text { fill: var(--ink) }
polyline { fill: none; stroke: currentColor; stroke-width: 1.2 }
g path, g text { fill: currentColor }
g text { font-size: 12px; stroke: var(--page); stroke-width: 3; paint-order: stroke }
.s0 { font-weight: bold } .s0 polyline { stroke-width: 2.5 }
";

/// A shape for each series, for readers who cannot tell the colours apart.
const MARKERS: [&str; 6] = [
    "m-4.5 0a4.5 4.5 0 0 0 9 0a4.5 4.5 0 0 0-9 0",
    "m0-5l5 9h-10z",
    "m-3.5-3.5h7v7h-7z",
    "m0-5l5 5-5 5-5-5z",
    "m0 5l5-9h-10z",
    "m-1.5-5h3v3.5h3.5v3h-3.5v3.5h-3v-3.5h-3.5v-3h3.5z",
];

type Spot = (f64, f64);

/// The range of the values along an axis, with a margin.
struct Axis {
    low: f64,
    high: f64,
}

impl Axis {
    fn around(values: impl Iterator<Item = f64> + Clone) -> Axis {
        let (low, high) = (values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max));
        let margin = ((high - low) * 0.06).max(0.01);
        Axis { low: low - margin, high: high + margin }
    }

    fn place(&self, value: f64, start: f64, end: f64) -> f64 {
        (start + (value - self.low) / (self.high - self.low) * (end - start)).round()
    }
}

/// The first series is ours, and stands out.
pub fn svg(all: &[Series], subtitle: &str) -> String {
    let points = all.iter().flat_map(|series| &series.points);
    let sizes = Axis::around(points.clone().map(|point| point.percent));
    let speeds = Axis::around(points.clone().map(|point| point.speed.log10()));
    let spot_of = |point: &Point| {
        (sizes.place(point.percent, LEFT, RIGHT), speeds.place(point.speed.log10(), BOTTOM, TOP))
    };
    let mut parts = frame(subtitle);
    parts.extend(grid(&sizes, &speeds));

    let mut taken: Vec<Spot> = points.map(spot_of).collect();
    let mut legend_y = BOTTOM - 20.0 * all.len() as f64;
    let mut groups = Vec::new();
    for (index, series) in all.iter().enumerate().filter(|(_, series)| !series.points.is_empty()) {
        let marker = |(x, y): Spot| format!(r#"<path d="M{x} {y}{}"/>"#, MARKERS[index]);
        let line: String = series.points.iter().map(spot_of).map(|(x, y)| format!("{x},{y} ")).collect();
        let mut group = format!(r#"<g class="s{index}"><polyline points="{}"/>"#, line.trim_end());
        for point in &series.points {
            let (x, y) = label_spot(spot_of(point), &point.label, index == 0, &taken);
            taken.push((x, y));
            group += &(marker(spot_of(point)) + &text((x, y + 4.0), "middle", &point.label));
        }
        group += &marker((RIGHT - 160.0, legend_y - 4.0));
        groups.push(group + &text((RIGHT - 148.0, legend_y), "start", &series.legend) + "</g>");
        legend_y += 20.0;
    }
    parts.extend(groups.into_iter().rev());
    parts.join("\n") + "\n</svg>\n"
}

fn frame(subtitle: &str) -> Vec<String> {
    let title = "Compression speed against size: up and to the left is better";
    let (middle_x, middle_y) = ((LEFT + RIGHT) / 2.0, (TOP + BOTTOM) / 2.0);
    vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" viewBox="0 0 {WIDTH} {HEIGHT}" role="img">"#
        ),
        format!(r#"<title>{title}</title><style>{STYLE}</style><rect width="100%" height="100%" rx="8"/>"#),
        format!(r#"<text x="{LEFT}" y="30" font-size="17" font-weight="bold">{title}</text>"#),
        text((LEFT, 51.0), "start", subtitle),
        text((middle_x, HEIGHT - 14.0), "middle", "compressed size, as a share of the input"),
        format!(
            r#"<text transform="translate(22 {middle_y}) rotate(-90)" text-anchor="middle">MB/s (log scale)</text>"#
        ),
    ]
}

fn grid(sizes: &Axis, speeds: &Axis) -> Vec<String> {
    let line = |(x1, y1): Spot, (x2, y2): Spot| format!(r#"<line x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}"/>"#);
    let round_numbers = |steps: &'static [f64]| {
        (0..9).flat_map(move |power| steps.iter().map(move |step| step * 10f64.powi(power) / 1000.0))
    };
    let mut parts = Vec::new();
    let step =
        round_numbers(&[1.0, 2.0, 5.0]).find(|step| (sizes.high - sizes.low) / step < 12.0).unwrap_or(1.0);
    for tick in (sizes.low / step).ceil() as i64..=(sizes.high / step) as i64 {
        let percent = (tick as f64 * step * 1000.0).round() / 1000.0;
        let x = sizes.place(percent, LEFT, RIGHT);
        parts.push(line((x, TOP), (x, BOTTOM)) + &text((x, BOTTOM + 18.0), "middle", &format!("{percent}%")));
    }
    for speed in round_numbers(&[1.0, 3.0]).filter(|speed| (speeds.low..speeds.high).contains(&speed.log10()))
    {
        let y = speeds.place(speed.log10(), BOTTOM, TOP);
        parts.push(line((LEFT, y), (RIGHT, y)) + &text((LEFT - 8.0, y + 4.0), "end", &speed.to_string()));
    }
    parts
}

/// The first place around a point that is clear of markers and labels, or else the clearest. The lines run
/// up and to the right with ours on top, so our labels start above them and the others below.
fn label_spot((x, y): Spot, label: &str, is_ours: bool, taken: &[Spot]) -> Spot {
    const CLEAR: f64 = 14.0;
    const WAYS: [Spot; 8] = [
        (0.8, 0.8),
        (1.0, 0.0),
        (0.0, 1.0),
        (-0.8, -0.8),
        (-1.0, 0.0),
        (0.0, -1.0),
        (0.8, -0.8),
        (-0.8, 0.8),
    ];
    let side = if is_ours { -1.0 } else { 1.0 };
    let reach = 9.0 + 3.5 * label.len() as f64;
    let room = |spot: &Spot| {
        let others = taken.iter().filter(|&&other| other != (x, y));
        others.map(|other| (other.0 - spot.0).hypot(other.1 - spot.1)).fold(CLEAR, f64::min)
    };
    let spots = WAYS.map(|(dx, dy)| ((x + side * dx * reach).round(), (y + side * dy * 13.0).round()));
    spots.into_iter().min_by(|a, b| room(b).total_cmp(&room(a))).unwrap_or((x, y))
}

fn text((x, y): Spot, anchor: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;");
    format!(r#"<text x="{x}" y="{y}" text-anchor="{anchor}">{content}</text>"#)
}
