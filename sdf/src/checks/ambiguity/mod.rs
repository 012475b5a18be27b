//! Tells whether a grammar is ambiguous. That is undecidable, so the answer is yes, no or unknown.
//!
//! The grammar is first turned into one over tokens, with its priorities worked into its nonterminals. If that is
//! LR(1), which lrtable tests with Pager's algorithm, each sequence of tokens has at most one tree. In any case
//! sentences are generated, the shortest first, and given to the real parser. So a sentence that is reported is
//! ambiguous even after all filters.

mod search;
mod token_grammar;

use std::sync::Arc;

use cfgrammar::yacc::{YaccGrammar, YaccKind, YaccOriginalActionKind};
use lrtable::Minimiser;

use crate::grammar::Grammar;
use crate::syntax::Module;
use crate::text::{Diagnostic, Severity, enumerate};
use search::{Effort, Search};
use token_grammar::{Member, TokenGrammar};

/// LR(1) tables for more rules than this take minutes.
const MOST_RULES: usize = 3000;

/// Checks the start symbols of `grammar`, or each sort if there are none. The message points at `module`.
///
/// It is an error with an ambiguous sentence, information that there is none, or a warning that neither could be shown.
pub fn check_ambiguity(grammar: &Arc<Grammar>, module: &Module) -> Diagnostic {
    let token_grammar = TokenGrammar::new(grammar);
    let name = &module.name;
    let obstacle = lr1_obstacle(&token_grammar);
    // A proof says nothing of how a text divides into tokens, so the shortest sentences are tried even then.
    let mut search = Search::new(&token_grammar, if obstacle.is_none() { Effort::Brief } else { Effort::Full });
    if let Some(found) = search.find() {
        return found.at(module.place.clone(), "in this grammar");
    }
    let Some(obstacle) = obstacle else {
        let message = format!("{name} is unambiguous: with its priorities, it is LR(1)");
        let proved = Diagnostic::new(Severity::Info, message).at(module.place.clone(), "");
        return Diagnostic { notes: assumptions(&token_grammar), ..proved };
    };
    Diagnostic::warning(format!("{name} could not be proved unambiguous, and no ambiguous sentence was found"))
        .at(module.place.clone(), "")
        .note(obstacle)
        .note(format!(
            "tried: every row of up to {} tokens, and {} sentences in all",
            search.complete_length, search.tried
        ))
}

/// Why the grammar is not known to be LR(1), or `None` if it is LR(1).
fn lr1_obstacle(token_grammar: &TokenGrammar) -> Option<String> {
    if token_grammar.rules.len() > MOST_RULES {
        return Some(format!(
            "with its priorities worked in it has more than {MOST_RULES} rules, too many to try LR(1)"
        ));
    }
    let text = as_yacc(token_grammar);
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
        let sort = token_grammar.sorts[number(yacc.rule_name_str(yacc.prod_to_rule(production)))?].0;
        let token = yacc
            .token_name(token)
            .and_then(number)
            .map(|index| token_grammar.grammar[token_grammar.tokens[index]].bare().to_string());
        Some(format!(
            ", the first on whether {} ends before {}",
            token_grammar.name(sort),
            token.unwrap_or("the end".to_owned())
        ))
    });
    Some(format!(
        "it is not LR(1): it has {} conflicts{}",
        conflicts.sr_len() + conflicts.rr_len(),
        example.unwrap_or_default()
    ))
}

/// The grammar as the Yacc text that lrtable needs, with `n0` for the first nonterminal and `'t0'` for the first token.
fn as_yacc(token_grammar: &TokenGrammar) -> String {
    let spell = |member: &Member| match member {
        Member::Token(index) => format!(" 't{index}'"),
        Member::Sort(index) => format!(" n{index}"),
    };
    // Without declared start symbols each sort is checked on its own, so a token in front keeps them apart.
    let start = |(index, root): (usize, &usize)| {
        if token_grammar.has_declared_starts { format!("n{root}") } else { format!("'s{index}' n{root}") }
    };
    let starts: Vec<String> = token_grammar.roots.iter().enumerate().map(start).collect();
    let mut text = format!("%start start\n%%\nstart: {};\n", starts.join(" | "));
    for rule in &token_grammar.rules {
        let members: String = rule.members.iter().map(spell).collect();
        text += &format!("n{}:{members};\n", rule.sort);
    }
    text
}

/// Notes on what a proof over tokens takes for granted, and on where that is known to be false.
fn assumptions(token_grammar: &TokenGrammar) -> Vec<String> {
    let grammar = token_grammar.grammar;
    let sorts: Vec<_> = token_grammar.tokens.iter().copied().filter(|&token| !grammar[token].is_literal()).collect();
    let mut notes = vec!["the proof assumes that a text divides into tokens and layout in one way only".to_owned()];
    if !sorts.is_empty() {
        let names: Vec<String> = sorts.iter().map(|&sort| token_grammar.name(sort)).collect();
        notes.push(format!(
            "it assumes that no token of {} is also a literal or of another of these sorts, \
             and does not look inside tokens",
            enumerate(&names, "or")
        ));
    }
    let mut parsers = crate::parser::TokenParsers::new(grammar);
    for sort in sorts {
        let literals = token_grammar.tokens.iter().filter_map(|&token| grammar[token].literal_text());
        let shared: Vec<String> =
            literals.filter(|text| parsers.derives(sort, text)).map(|text| format!("\"{text}\"")).collect();
        if !shared.is_empty() {
            let shared = enumerate(&shared, "and");
            notes.push(format!("that does not hold for {}, which also takes {shared}", token_grammar.name(sort)));
        }
    }
    notes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{AMBIGUOUS_SUMS, ARITHMETIC, grammar, module};

    fn answer(sections: &str) -> String {
        let modules = module(sections);
        check_ambiguity(&grammar(sections), &modules[modules.top()]).message
    }

    #[test]
    fn the_answer_is_a_proof_or_a_sentence_or_neither() {
        assert_eq!(answer(ARITHMETIC), "Test is unambiguous: with its priorities, it is LR(1)");
        assert_eq!(answer(AMBIGUOUS_SUMS), "the grammar is ambiguous on `0+0+0`; ambiguous E: it has 2 readings");
        let palindromes = r#"context-free start-symbols P  context-free syntax "a" -> P  "a" P "a" -> P"#;
        assert_eq!(answer(palindromes), "Test could not be proved unambiguous, and no ambiguous sentence was found");
    }
}
