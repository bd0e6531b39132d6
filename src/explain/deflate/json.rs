//! The view for programs: an object per line.

use std::io::{self, Write};

use serde_json::{Value as Object, json};

use super::item::*;
use crate::explain::codebook::digits;
use crate::explain::value::{escaped, hex};
use crate::explain::write_json;

pub struct Lines<W> {
    pub out: W,
    pub detail: Detail,
}

impl<W: Write> View for Lines<W> {
    fn show(&mut self, item: Item) -> io::Result<()> {
        let object = match item {
            Item::BlockEnd(block) => {
                let start = json!({
                    "type": "summary", "number": block.number, "kind": block.kind_name(), "bit": block.bit,
                });
                joined(start, counts(block.totals))
            }
            Item::Note(bit, message) => json!({"type": "note", "bit": bit, "message": message}),
            Item::Problem(problem) => of_problem(&problem),
            Item::Total { blocks, totals, other_bits } => {
                joined(json!({"type": "total", "blocks": blocks, "other_bits": other_bits}), counts(totals))
            }
            _ if self.detail == Detail::Blocks => return Ok(()),
            Item::Section(bit, title) => json!({"type": "section", "bit": bit, "name": title}),
            Item::Block(block) => json!({"type": "block", "bit": block.bit, "number": block.number}),
            Item::Span(span) => of_span(&span),
            Item::Code(code) => {
                let words = code.words().map(|(symbol, bits)| json!({"symbol": symbol, "bits": bits}));
                json!({"type": "code", "alphabet": code.alphabet.to_string(), "words": words.collect::<Object>()})
            }
        };
        write_json(&mut self.out, &object)
    }
}

fn joined(mut first: Object, second: Object) -> Object {
    if let (Object::Object(first), Object::Object(second)) = (&mut first, second) {
        first.extend(second);
    }
    first
}

fn counts(totals: Totals) -> Object {
    json!({
        "header_bits": totals.header_bits,
        "literal_bits": totals.literal_bits,
        "match_bits": totals.match_bits,
        "literals": totals.literals,
        "matches": totals.matches,
        "bytes": totals.content,
        "ratio": totals.ratio(),
    })
}

fn of_problem(problem: &Problem) -> Object {
    let row = |row: &Row| json!({"bit": row.bit, "bits": row.bits, "name": row.name, "meaning": row.meaning});
    let difference = problem.wrong_byte.map(|position| {
        json!({"position": position, "found": problem.found.map(row), "right": problem.right.map(row)})
    });
    json!({
        "type": "problem", "bit": problem.bit, "message": problem.message, "hint": problem.hint,
        "mistake": problem.diagnosis.map(|diagnosis| diagnosis.mistake.name),
        "example": problem.diagnosis.map(|diagnosis| &diagnosis.example),
        "unread": digits(problem.unread),
        "parts": problem.parts.iter().map(row).collect::<Object>(),
        "difference": difference,
    })
}

fn of_span(span: &Span) -> Object {
    let kind = if matches!(span.role, Role::Field { .. }) { "field" } else { span.name() };
    let place = json!({"type": kind, "bit": span.bit, "width": span.width, "bits": span.pattern()});
    let details = match span.role {
        Role::Field { name, value, meaning, .. } => {
            json!({"name": name, "value": value.to_json(), "meaning": meaning})
        }
        Role::Lengths { run, length, first: (alphabet, first), .. } => {
            json!({
                "symbol": run.symbol, "alphabet": alphabet.to_string(),
                "first": first, "count": run.value, "length": length,
            })
        }
        Role::Literal(_, text) => json!({"symbol": text[0]}),
        Role::Match { length, distance, .. } => json!({
            "length": length.value, "distance": distance.value,
            "length_symbol": length.symbol, "distance_symbol": distance.symbol,
        }),
        Role::Stored(_) | Role::EndOfBlock(_) => Object::Null,
    };
    let content = match span.content() {
        [] => Object::Null,
        text => json!({"position": span.position, "text": escaped(text), "hex": hex(text, "")}),
    };
    joined(joined(place, details), content)
}
