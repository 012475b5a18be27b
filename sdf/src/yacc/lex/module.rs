//! The lexical module.

use indexmap::{IndexMap, IndexSet};

use super::conditions::Flat;
use super::pattern::Pattern;
use super::{Lexer, Lexicon, Lookaheads, Outcome, Rule};
use crate::syntax::{CharClass, Symbol};
use crate::text::{Diagnostic, enumerate};
use crate::yacc::names::Names;
use crate::yacc::parser::{Tables, Yacc};
use crate::yacc::sections::{Sections, restriction, spaced};

pub(in crate::yacc) struct Lexical<'a> {
    yacc: &'a Yacc,
    lexicon: &'a Lexicon,
    names: &'a mut Names,
    /// By token, if the grammar uses it: a literal if it has one spelling, and else a sort.
    tokens: Vec<Option<Symbol>>,
    sorts: Vec<Symbol>,
    /// The sorts of the lexer's definitions.
    helpers: Vec<(Pattern, Symbol)>,
    /// By a token and the number of one of its rules: a sort for the rule, if it needs a restriction of its own.
    variants: IndexMap<(usize, usize), Symbol>,
    /// The productions, in paragraphs.
    syntax: Vec<String>,
    rejects: Vec<String>,
    restrictions: IndexMap<Lookaheads, IndexSet<Symbol>>,
}

impl<'a> Lexical<'a> {
    pub fn new(yacc: &'a Yacc, lexicon: &'a Lexicon, names: &'a mut Names) -> Lexical<'a> {
        let (tokens, restrictions) = (vec![None; yacc.tokens.len()], IndexMap::new());
        let (sorts, helpers, variants, syntax, rejects) = Default::default();
        Lexical { yacc, lexicon, names, tokens, sorts, helpers, variants, syntax, rejects, restrictions }
    }

    /// Also gives the symbol of each token.
    pub fn sections(
        mut self,
        lexer: &Lexer,
        tables: &Tables,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(Sections, Vec<Option<Symbol>>), Diagnostic> {
        let used = self.yacc.used_tokens();
        for &token in &used {
            self.name(token, lexer.placeholders.contains(&token));
            self.restrict(token, tables, warnings)?;
        }
        for &token in &used {
            self.define(token, lexer.placeholders.contains(&token));
        }
        self.define_layout();

        let mut sections = Sections::default();
        sections.list("sorts", &self.sorts);
        sections.add("lexical syntax", self.syntax, "\n\n");
        if !self.rejects.is_empty() {
            sections.comment("What an earlier rule of the lexer takes.");
        }
        sections.add("lexical syntax", self.rejects, "\n");
        self.restrictions.shift_remove(&Lookaheads::new());
        let restrictions = self.restrictions.iter().map(|(lookaheads, symbols)| restriction(symbols, lookaheads));
        sections.add("lexical restrictions", restrictions, "\n");
        let layout = Some(self.lexicon.beginnings_of_layout()).filter(|lookaheads| !lookaheads.is_empty());
        sections.add("context-free restrictions", layout.map(|lookaheads| restriction(["LAYOUT?"], &lookaheads)), "\n");
        Ok((sections, self.tokens))
    }

    fn ranked(&self, outcome: Outcome) -> Vec<usize> {
        let rules = &self.lexicon.rules.ranked;
        (0..rules.len()).filter(|&rule| rules[rule].outcome == outcome).collect()
    }

    fn rules(&self, token: usize) -> impl Iterator<Item = &'a Rule> + use<'a> {
        let Flat { ranked, unranked } = &self.lexicon.rules;
        ranked.iter().chain(unranked).filter(move |rule| rule.outcome == Outcome::Token(token))
    }

    fn sort(&mut self, name: &str) -> Symbol {
        let sort = self.names.sort(name);
        self.sorts.push(sort.clone());
        sort
    }

    fn name(&mut self, token: usize, is_placeholder: bool) {
        let spellings: IndexSet<Option<Symbol>> = self.rules(token).map(|rule| rule.pattern.literal()).collect();
        let literal = if spellings.len() == 1 { spellings[0].clone() } else { None };
        let own = &self.yacc.tokens[token];
        let name =
            own.name.as_deref().or(own.quoted.as_deref()).map(|name| if name == "\n" { "newline" } else { name });
        let symbol = literal.filter(|_| !is_placeholder).unwrap_or_else(|| self.sort(name.unwrap_or_default()));
        self.tokens[token] = Some(symbol);
    }

    fn restrict(&mut self, token: usize, tables: &Tables, warnings: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
        let (Some(first), Some(symbol)) = (self.rules(token).next(), self.tokens[token].clone()) else { return Ok(()) };
        let (yacc, mut lexicon, mut rules) = (self.yacc, self.lexicon, self.ranked(Outcome::Token(token)));
        let title = yacc.tokens[token].title();
        let mut warn = |message: String| warnings.push(Diagnostic::warning(message).at(first.place.clone(), ""));
        // An unranked token competes only with itself.
        let alone;
        if rules.is_empty() {
            alone = Lexicon::of(Flat { ranked: self.rules(token).cloned().collect(), unranked: vec![] }, &first.place)?;
            (lexicon, rules) = (&alone, (0..alone.rules.ranked.len()).collect());
        } else if lexicon.ends(&rules).is_empty() {
            warn(format!("the lexer never gives {title}: earlier rules take all that it matches"));
        }
        let followers = tables.followers(token);
        let (common, mut glued) = lexicon.longest_match(&rules, &followers);
        if !glued.is_empty() && rules.len() > 1 {
            glued.clear();
            let mut variants: IndexMap<Lookaheads, Symbol> = IndexMap::new();
            for (index, &rule) in rules.iter().enumerate() {
                let (own, still_glued) = lexicon.longest_match(&[rule], &followers);
                glued.extend(still_glued);
                if own != common && !own.is_empty() {
                    let variant = lexicon.rules.ranked[rule].pattern.literal().unwrap_or_else(|| {
                        let name = format!("{symbol}{}", variants.len() + 1);
                        let sort = variants.entry(own.clone()).or_insert_with(|| self.sort(&name));
                        self.variants.entry((token, index)).or_insert(sort.clone()).clone()
                    });
                    self.restrictions.entry(own).or_default().insert(variant);
                }
            }
        }
        self.restrictions.entry(common).or_default().insert(symbol);
        if !glued.is_empty() {
            let glued =
                enumerate(&Vec::from_iter(glued.into_iter().map(|follower| yacc.tokens[follower].title())), "or");
            warn(format!("the longest match is not fully carried over for {title} right before {glued}"));
        }
        Ok(())
    }

    fn define(&mut self, token: usize, is_placeholder: bool) {
        let Some(sort) = self.tokens[token].clone().filter(|symbol| !symbol.is_literal()) else { return };
        let mut lines = IndexSet::new();
        for (index, rule) in self.rules(token).enumerate() {
            let (members, variant) = (self.whole(&rule.pattern), self.variants.get(&(token, index)));
            lines.insert(format!("{members} -> {}", variant.unwrap_or(&sort)));
            lines.extend(variant.map(|variant| format!("{variant} -> {sort}")));
        }
        let mut paragraph = Vec::from_iter(lines).join("\n");
        if is_placeholder {
            paragraph = format!("%% PLACEHOLDER: say how {} is spelt.\n{paragraph}", self.yacc.tokens[token].title());
        }
        self.syntax.push(paragraph);
        self.reject(&self.ranked(Outcome::Token(token)), &sort);
    }

    fn lookaheads(&self, symbol: &Symbol) -> Vec<&Vec<CharClass>> {
        self.restrictions.iter().filter(|(_, symbols)| symbols.contains(symbol)).flat_map(|(rows, _)| rows).collect()
    }

    fn reject(&mut self, rules: &[usize], sort: &Symbol) {
        let mut rejected = IndexSet::new();
        for rival in self.lexicon.rivals(rules) {
            let symbol = rival.pattern.literal().or_else(|| self.earlier_sort(rival, rules));
            // A restriction on the rival would let through what it keeps from being rejected.
            let is_as_free =
                |symbol: &Symbol| self.lookaheads(symbol).iter().all(|row| self.lookaheads(sort).contains(row));
            rejected.insert(spaced(
                symbol.filter(is_as_free).map_or_else(|| self.members(&rival.pattern), |symbol| vec![symbol]),
            ));
        }
        self.rejects.extend(rejected.into_iter().map(|members| format!("{members} -> {sort} {{reject}}")));
    }

    /// The sort of `rival`, if it is all before `rules`: two sorts cannot each be defined by rejecting the other.
    fn earlier_sort(&self, rival: &Rule, rules: &[usize]) -> Option<Symbol> {
        let Outcome::Token(token) = rival.outcome else { return None };
        let own = self.ranked(rival.outcome);
        self.tokens[token].clone().filter(|_| own.len() == 1 && own.first() < rules.first())
    }

    fn define_layout(&mut self) {
        let blanks = self.lexicon.skipped_characters();
        let mut members: IndexSet<String> = (!blanks.is_empty()).then(|| blanks.to_string()).into_iter().collect();
        let mut comments = IndexMap::new();
        for rule in self.ranked(Outcome::Skip) {
            let Rule { pattern, nesting, .. } = &self.lexicon.rules.ranked[rule];
            let repeated = if let Pattern::Plus(inner) = pattern { inner } else { pattern };
            let is_blank = pattern.classes().iter().all(|class| class.difference(&blanks).is_empty());
            if is_blank || matches!(repeated, Pattern::Class(_)) || self.lexicon.ends(&[rule]).is_empty() {
                continue;
            }
            let (extensions, _) = self.lexicon.longest_match(&[rule], &Default::default());
            let mut symbol = pattern.literal();
            if symbol.is_none() {
                let name = if extensions.is_empty() { "comment" } else { "line_comment" };
                let sort = comments.entry((extensions.clone(), nesting)).or_insert_with(|| self.sort(name)).clone();
                let paragraph = match nesting {
                    Some(delimiters) => self.nested_comment(delimiters, &sort),
                    None => format!("{} -> {sort}", self.whole(pattern)),
                };
                self.syntax.push(paragraph);
                self.reject(&[rule], &sort);
                symbol = Some(sort);
            }
            members.insert(spaced(&symbol));
            self.restrictions.entry(extensions).or_default().extend(symbol);
        }
        let lines = Vec::from_iter(members.iter().map(|member| format!("{member} -> LAYOUT")));
        self.syntax.extend((!lines.is_empty()).then(|| lines.join("\n")));
    }

    /// The first sign of a delimiter is a part only if the rest of it does not follow.
    fn nested_comment(&mut self, delimiters: &[String; 2], comment: &Symbol) -> String {
        let part = self.sort(&format!("{comment}Part"));
        let [open, close] = delimiters.each_ref().map(|text| spaced(self.members(&Pattern::text(text))));
        let mut rests: IndexMap<char, Lookaheads> = IndexMap::new();
        for mut signs in delimiters.iter().map(|text| text.chars()) {
            if let Some(first) = signs.next() {
                rests.entry(first).or_default().push(signs.map(|c| CharClass::of([c])).collect());
            }
        }
        let plain = CharClass::of(rests.keys().copied()).complement();
        let mut lines = vec![
            format!("{open} {part}* {close} -> {comment}"),
            format!("{comment} -> {part}"),
            format!("{plain} -> {part}"),
        ];
        for (first, lookaheads) in rests.into_iter().filter(|(_, rows)| rows.iter().all(|row| !row.is_empty())) {
            let sign = self.sort(&format!("{comment}Sign"));
            lines.extend([format!("{} -> {sign}", CharClass::of([first])), format!("{sign} -> {part}")]);
            self.restrictions.entry(lookaheads).or_default().insert(sign);
        }
        lines.join("\n")
    }

    /// The members for all of a rule's pattern.
    fn whole(&mut self, pattern: &Pattern) -> String {
        spaced(pattern.literal().map_or_else(|| self.members(pattern), |literal| vec![literal]))
    }

    /// A token's restrictions also hold for its literal inside other tokens, where it has to be spelt with classes.
    fn free_literal(&self, pattern: &Pattern) -> Option<Symbol> {
        let is_one_of_two =
            |literal: &Symbol| matches!((pattern, literal), (Pattern::Class(_), Symbol::CaseInsensitive(_)));
        pattern.literal().filter(|literal| self.lookaheads(literal).is_empty() && !is_one_of_two(literal))
    }

    fn members(&mut self, pattern: &Pattern) -> Vec<Symbol> {
        let Pattern::Sequence(parts) = pattern else { return vec![self.symbol(pattern)] };
        let enclosed =
            |symbol: Symbol| if let Symbol::Alternative(..) = symbol { Symbol::Sequence(vec![symbol]) } else { symbol };
        let is_character = |part: &Pattern| matches!(part.literal(), Some(Symbol::Literal(_)));
        let mut members = Vec::new();
        for run in parts.chunk_by(|one, other| is_character(one) && is_character(other)) {
            match self.free_literal(&Pattern::sequence(run.to_vec())) {
                Some(literal) => members.push(literal),
                None if run.len() > 1 => {
                    members.extend(run.iter().flat_map(Pattern::classes).cloned().map(Symbol::class))
                }
                None => members.push(enclosed(self.symbol(&run[0]))),
            }
        }
        members
    }

    fn symbol(&mut self, pattern: &Pattern) -> Symbol {
        if let Some(literal) = self.free_literal(pattern) {
            return literal;
        }
        match pattern {
            Pattern::Class(class) => Symbol::class(class.clone()),
            Pattern::Sequence(_) => Symbol::Sequence(self.members(pattern)),
            Pattern::Choice(options) => {
                let options: Vec<Symbol> = options.iter().map(|option| self.symbol(option)).collect();
                let choice =
                    options.into_iter().rev().reduce(|right, left| Symbol::Alternative(left.into(), right.into()));
                choice.unwrap_or(Symbol::class(CharClass::default()))
            }
            Pattern::Optional(inner) => self.symbol(inner).optional(),
            Pattern::Star(inner) => self.symbol(inner).list(None, true),
            Pattern::Plus(inner) => self.symbol(inner).list(None, false),
            Pattern::Named(name, inner) => {
                if let Some((_, sort)) = self.helpers.iter().find(|(known, _)| known == pattern) {
                    return sort.clone();
                }
                let sort = self.sort(name);
                let lines =
                    inner.options().into_iter().map(|option| format!("{} -> {sort}", spaced(self.members(option))));
                let paragraph = lines.collect::<Vec<_>>().join("\n");
                self.syntax.push(paragraph);
                self.helpers.push((pattern.clone(), sort.clone()));
                sort
            }
        }
    }
}
