//! Words the reader's syntax errors.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::nesting::too_deep;
use super::{Reader, Rule};
use crate::text::{Diagnostic, enumerate, excerpt};

impl Reader<'_> {
    pub(super) fn syntax_error(&self, error: &Error<Rule>) -> Diagnostic {
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
        let at = self.start + at;
        let word = self.source.text()[at..].split(char::is_whitespace).next().unwrap_or_default();
        let place = self.source.place(at..at + word.len());
        let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
            return too_deep(place);
        };
        if let Some(open) = open_attributes(&self.source.text()[..at]) {
            return Diagnostic::error("syntax error in SDF: these attributes are ill-formed")
                .at(self.source.place(open..open + 1), "")
                .at(place, "noticed here")
                .note("attributes have `,` between them and end in `}`");
        }
        let mut expected: Vec<&str> = positives.iter().filter_map(|&rule| describe(rule)).collect();
        expected.sort_unstable();
        expected.dedup();
        let found = if word.is_empty() { "the end of the text".to_owned() } else { format!("`{}`", excerpt(word, 30)) };
        let label =
            if expected.is_empty() { String::new() } else { format!("expected {}", enumerate(&expected, "or")) };
        let diagnostic = Diagnostic::error(format!("syntax error in SDF: found {found}")).at(place, label);
        match word.chars().next() {
            Some(mark @ ('"' | '\'')) => {
                diagnostic.note(format!("a literal ends with {mark} on the line where it starts"))
            }
            _ => diagnostic,
        }
    }
}

/// The offset of the `{` of attributes that are still open at the end of `text`. Pest reads ill-formed attributes as
/// the start of a list symbol, and its own error would be about that.
fn open_attributes(text: &str) -> Option<usize> {
    let open = text.rfind(['{', '}']).filter(|&open| text[open..].starts_with('{'))?;
    let line = &text[text[..open].rfind('\n').map_or(0, |at| at + 1)..open];
    let has_result = line.rsplit_once("->").is_some_and(|(_, result)| !result.trim().is_empty());
    (has_result && text[open + 1..].trim_start().starts_with(char::is_lowercase)).then_some(open)
}

/// What to call `rule` in a list of what was expected. `None` leaves it out.
fn describe(rule: Rule) -> Option<&'static str> {
    use Rule::*;
    Some(match rule {
        module | module_word => "`module`",
        module_name | import => "a module name",
        visibility => "`exports` or `hiddens`",
        imports_word | sorts_word | aliases_word | leveled | level => "a section",
        syntax_word => "`syntax`",
        priorities_word => "`priorities`",
        restrictions_word => "`restrictions`",
        variables_word => "`variables`",
        start_word => "`start-symbols`",
        production | group | priority => "a production",
        symbol | repeated | sort_name | alias | renaming => "a symbol",
        arrow => "`->`",
        restricted => "`-/-`",
        above => "`>`",
        repetition => "`*` or `+`",
        lookahead | lookaheads | complement | ranges | class => "a character class",
        character | range => "a character or `]`",
        application | term_name | attributes => "an attribute",
        number => "a number",
        _ => return None,
    })
}
