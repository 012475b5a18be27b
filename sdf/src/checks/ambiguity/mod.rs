//! Is a grammar ambiguous? That cannot be decided, so there are three answers.
//!
//! The grammar is first made plain: over tokens, with its priorities worked into its nonterminals. If that is LR(1), it
//! has one tree for each row of tokens. Otherwise sentences are generated, the shortest first, and given to the real
//! parser, so that one that is reported is ambiguous whatever the filters are.

mod plain;
mod search;

use std::sync::Arc;

use cfgrammar::yacc::{YaccGrammar, YaccKind, YaccOriginalActionKind};
use lrtable::Minimiser;

use crate::grammar::Grammar;
use crate::syntax::Module;
use crate::text::{Diagnostic, Severity, enumerate};
use plain::{Member, Plain};
use search::{Effort, Search};

/// LR(1) tables for more rules than this take minutes.
const MOST_RULES: usize = 3000;

/// For the start symbols, or for each sort if there are none. `module` is where the grammar comes from.
pub fn check_ambiguity(grammar: &Arc<Grammar>, module: &Module) -> Diagnostic {
    let plain = Plain::new(grammar);
    let (name, obstacle) = (&module.name, lr1_obstacle(&plain));
    // A proof says nothing of how a text divides into tokens, so the shortest sentences are tried even then.
    let mut search = Search::new(&plain, if obstacle.is_none() { Effort::Brief } else { Effort::Full });
    if let Some(found) = search.find() {
        return found.at(module.place.clone(), "in this grammar");
    }
    let Some(obstacle) = obstacle else {
        let proved =
            Diagnostic::new(Severity::Info, format!("{name} is unambiguous: with its priorities, it is LR(1)"));
        return assumptions(&plain).into_iter().fold(proved.at(module.place.clone(), ""), Diagnostic::note);
    };
    Diagnostic::warning(format!("{name} could not be proved unambiguous, and no ambiguous sentence was found"))
        .at(module.place.clone(), "")
        .note(obstacle)
        .note(format!(
            "tried: every row of up to {} tokens, and {} sentences in all",
            search.complete_length, search.tried
        ))
}

/// Why the plain grammar is not known to be LR(1).
fn lr1_obstacle(plain: &Plain) -> Option<String> {
    if plain.rules.len() > MOST_RULES {
        return Some(format!(
            "with its priorities worked in it has more than {MOST_RULES} rules, too many to try LR(1)"
        ));
    }
    let spell = |member: &Member| match member {
        Member::Token(index) => format!(" 't{index}'"),
        Member::Sort(index) => format!(" n{index}"),
    };
    // Sorts that are only there to be checked each on its own are kept apart by a token in front.
    let start = |(index, root): (usize, &usize)| {
        if plain.has_declared_starts { format!("n{root}") } else { format!("'s{index}' n{root}") }
    };
    let starts: Vec<String> = plain.roots.iter().enumerate().map(start).collect();
    let mut text = format!("%start start\n%%\nstart: {};\n", starts.join(" | "));
    text.extend(
        plain
            .rules
            .iter()
            .map(|rule| format!("n{}:{};\n", rule.sort, rule.members.iter().map(spell).collect::<String>())),
    );
    let Ok(yacc) = YaccGrammar::<u32>::new_with_storaget(YaccKind::Original(YaccOriginalActionKind::NoAction), &text)
    else {
        return Some("it could not be written as a Yacc grammar".to_owned());
    };
    let Ok((_, table)) = lrtable::from_yacc(&yacc, Minimiser::Pager) else {
        return Some("a start symbol derives itself".to_owned());
    };
    let conflicts = table.conflicts()?;
    let first = conflicts.sr_conflicts().map(|&(token, production, _)| (token, production));
    let first = first.chain(conflicts.rr_conflicts().map(|&(token, production, ..)| (token, production))).next();
    let number = |name: &str| name[1..].parse::<usize>().ok();
    let example = first.and_then(|(token, production)| {
        let sort = plain.sorts[number(yacc.rule_name_str(yacc.prod_to_rule(production)))?].0;
        let token =
            yacc.token_name(token).and_then(number).map(|index| plain.grammar[plain.tokens[index]].bare().to_string());
        Some(format!(
            ", the first on whether {} ends before {}",
            plain.name(sort),
            token.unwrap_or("the end".to_owned())
        ))
    });
    Some(format!(
        "it is not LR(1): it has {} conflicts{}",
        conflicts.sr_len() + conflicts.rr_len(),
        example.unwrap_or_default()
    ))
}

fn assumptions(plain: &Plain) -> Vec<String> {
    let grammar = plain.grammar;
    let sorts: Vec<String> =
        plain.tokens.iter().filter(|&&token| !grammar[token].is_literal()).map(|&token| plain.name(token)).collect();
    let mut notes = vec!["the proof assumes that a text divides into tokens and layout in one way only".to_owned()];
    notes.extend((!sorts.is_empty()).then(|| {
        format!("it assumes that no token of {} is also a literal or of another of these sorts, and does not look inside tokens", enumerate(&sorts, "or"))
    }));
    let mut parsers = crate::parser::TokenParsers::new(grammar);
    for &sort in plain.tokens.iter().filter(|&&token| !grammar[token].is_literal()) {
        let literals = plain.tokens.iter().filter_map(|&token| grammar[token].literal_text());
        let shared: Vec<String> =
            literals.filter(|text| parsers.derives(sort, text)).map(|text| format!("\"{text}\"")).collect();
        notes.extend((!shared.is_empty()).then(|| {
            format!("that does not hold for {}, which also takes {}", plain.name(sort), enumerate(&shared, "and"))
        }));
    }
    notes
}
