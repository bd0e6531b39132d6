//! A bar chart of a code's lengths.

use std::fmt::Write;

use super::glyphs::escape;
use super::item::Code;
use crate::deflate::alphabet::{END_OF_BLOCK, MAX_CODE_BITS};
use crate::deflate::decode::Alphabet;
use crate::explain::value::counted;

/// Pixels for each bit of a code.
const BIT_HEIGHT: usize = 3;
/// Room for the labels, at the left and below.
const GUTTER: usize = 16;

pub fn figure(code: &Code) -> String {
    let (step, ticks): (usize, &[usize]) = match code.alphabet {
        Alphabet::Litlen => (2, &[0, 32, 65, 97, 128, 192, END_OF_BLOCK]),
        _ => (5, &[0, 10, 20]),
    };
    let (right, floor) = (GUTTER + step * code.lengths.len(), BIT_HEIGHT * (MAX_CODE_BITS + 2));
    let mut svg =
        format!("<figure><svg width=\"{}\" height=\"{}\" role=\"img\">", right + GUTTER, floor + GUTTER);
    for bits in (0..=MAX_CODE_BITS).step_by(5) {
        let y = floor - BIT_HEIGHT * bits;
        let _ = write!(svg, "<path d=\"M{GUTTER} {y}H{right}\"/><text x=\"0\" y=\"{}\">{bits}</text>", y + 3);
    }
    for symbol in ticks.iter().filter(|&&symbol| symbol < code.lengths.len()) {
        let _ = write!(svg, "<text x=\"{}\" y=\"{}\">{symbol}</text>", GUTTER + step * symbol, floor + 11);
    }
    for (symbol, word) in code.words() {
        let class =
            if code.alphabet == Alphabet::Litlen && symbol <= END_OF_BLOCK { "" } else { " class=\"copy\"" };
        let (x, height) = (GUTTER + step * symbol, BIT_HEIGHT * word.len());
        let says = escape(&format!(
            "symbol {symbol}, {}: {}",
            counted(word.len() as u64, "bit"),
            code.meaning(symbol)
        ));
        let _ = write!(
            svg,
            "<rect{class} x=\"{x}\" y=\"{}\" width=\"{step}\" height=\"{height}\" \
             data-bits=\"{word}\" data-says=\"{says}\"/>",
            floor - height
        );
    }
    svg + &format!("</svg><figcaption>{} code lengths</figcaption></figure>", code.alphabet)
}
