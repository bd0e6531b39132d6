//! Suggestions for a mistyped name.

/// The name that was probably meant.
pub fn closest<'a>(typed: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let distances = names.map(|name| (strsim::damerau_levenshtein(typed, name), name));
    distances
        .filter(|&(distance, name)| distance <= 2 && 2 * distance < name.len())
        .min_by_key(|near| near.0)
        .map(|near| near.1)
}
