//! The text of the progress bar, cut to fit its window. It is ASCII, so any terminal knows its width.

use std::fmt::{self, Display};
use std::time::Duration;

/// A number of bytes, for people.
pub struct Size(pub u64);

impl Display for Size {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let power = self.0.max(1).ilog(1024);
        let unit = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"][power as usize];
        let decimals = if power == 0 { 0 } else { 2 };
        out.pad(&format!("{:.decimals$} {unit}", self.0 as f64 / 1024u64.pow(power) as f64))
    }
}

pub struct Reading {
    pub done: u64,
    pub total: Option<u64>,
    pub time: Duration,
}

impl Reading {
    /// The parts have fixed widths, so that they keep still. Those that matter least go first.
    pub fn line(&self, width: usize) -> String {
        const BAR: std::ops::RangeInclusive<usize> = 8..=40;
        let per_second = (self.done as f64 / self.time.as_secs_f64()) as u64;
        let rate = format!("{:>11}/s", Size(per_second));
        let Some(total) = self.total.filter(|&total| total > 0) else {
            let done = format!("{:>11}", Size(self.done));
            return first_to_fit(width, [format!("{done} {rate}"), done]);
        };
        // A file may grow, or be read twice.
        let done = self.done.min(total);
        let share = |whole: usize| (u128::from(done) * whole as u128 / u128::from(total)) as usize;
        let left = match (total - done).checked_div(per_second) {
            Some(seconds) => format!("{:>3}:{:02} left", seconds / 60, seconds % 60),
            None => "  -:-- left".into(),
        };
        let (percent, bytes) =
            (format!("{:>3}%", share(100)), format!("{:>11} of {}", Size(done), Size(total)));
        let text = first_to_fit(
            width,
            [
                format!("{percent} {bytes} {rate} {left}"),
                format!("{percent} {rate} {left}"),
                format!("{percent} {left}"),
                percent,
            ],
        );
        match width.saturating_sub(text.len() + "[] ".len()).min(*BAR.end()) {
            cells if BAR.contains(&cells) => format!("[{:-<cells$}] {text}", "#".repeat(share(cells))),
            _ => text,
        }
    }
}

fn first_to_fit(width: usize, lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().find(|line| line.len() <= width).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrower_window_gets_fewer_parts() {
        let reading = Reading { done: 30 << 20, total: Some(120 << 20), time: Duration::from_secs(25) };
        let expected = [
            (79, "[#####---------------]  25%   30.00 MiB of 120.00 MiB    1.20 MiB/s   1:15 left"),
            (39, " 25%    1.20 MiB/s   1:15 left"),
            (19, " 25%   1:15 left"),
            (3, ""),
        ];
        expected.into_iter().for_each(|(width, line)| assert_eq!(reading.line(width), line));
    }

    #[test]
    fn no_reading_overflows_its_window() {
        let amounts = [0, 1, 1023, 1 << 40, u64::MAX];
        for (done, total) in amounts.into_iter().flat_map(|done| amounts.map(|total| (done, Some(total)))) {
            let reading = Reading { done, total, time: Duration::from_millis(500) };
            (0..130).for_each(|width| assert!(reading.line(width).len() <= width));
        }
    }
}
