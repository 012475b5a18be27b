//! Writes the lexical module.
//!
//! A token with one spelling becomes a literal, and any other a lexical sort. The longest match becomes follow
//! restrictions, the order of the rules becomes rejects, and what the lexer skips becomes `LAYOUT`.

use indexmap::{IndexMap, IndexSet};

use super::conditions::FlatRules;
use super::lexer::{Effect, Lexer, Rule};
use super::lexicon::{Lexicon, Lookaheads};
use super::pattern::Pattern;
use crate::syntax::{CharClass, Symbol};
use crate::text::{Diagnostic, enumerate};
use crate::yacc::grammar::{Tables, Yacc};
use crate::yacc::names::Names;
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
        Lexical {
            yacc,
            lexicon,
            names,
            tokens: vec![None; yacc.tokens.len()],
            sorts: Vec::new(),
            helpers: Vec::new(),
            variants: IndexMap::new(),
            syntax: Vec::new(),
            rejects: Vec::new(),
            restrictions: IndexMap::new(),
        }
    }

    /// The sections of the module, and the symbol of each token.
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
        let layout = self.lexicon.beginnings_of_layout();
        if !layout.is_empty() {
            sections.add("context-free restrictions", [restriction(["LAYOUT?"], &layout)], "\n");
        }
        Ok((sections, self.tokens))
    }

    /// The indices of the ranked rules with this effect.
    fn ranked(&self, effect: Effect) -> Vec<usize> {
        let rules = &self.lexicon.rules.ranked;
        (0..rules.len()).filter(|&rule| rules[rule].effect == effect).collect()
    }

    fn rules(&self, token: usize) -> impl Iterator<Item = &'a Rule> + use<'a> {
        let FlatRules { ranked, unranked } = &self.lexicon.rules;
        ranked.iter().chain(unranked).filter(move |rule| rule.effect == Effect::Token(token))
    }

    fn sort(&mut self, name: &str) -> Symbol {
        let sort = self.names.sort(name);
        self.sorts.push(sort.clone());
        sort
    }

    /// Chooses the symbol of `token`. A placeholder always gets a sort, so that the user has one place to correct it.
    fn name(&mut self, token: usize, is_placeholder: bool) {
        let spellings: IndexSet<Option<Symbol>> = self.rules(token).map(|rule| rule.pattern.literal()).collect();
        let literal = if spellings.len() == 1 { spellings[0].clone() } else { None };
        let own = &self.yacc.tokens[token];
        let name =
            own.name.as_deref().or(own.quoted.as_deref()).map(|name| if name == "\n" { "newline" } else { name });
        let symbol = match literal {
            Some(literal) if !is_placeholder => literal,
            _ => self.sort(name.unwrap_or_default()),
        };
        self.tokens[token] = Some(symbol);
    }

    /// Gives `token` the follow restriction for the longest match. If one restriction for all its rules is too weak, a
    /// rule gets a stronger one of its own.
    fn restrict(&mut self, token: usize, tables: &Tables, warnings: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
        let (Some(first), Some(symbol)) = (self.rules(token).next(), self.tokens[token].clone()) else { return Ok(()) };
        let yacc = self.yacc;
        let mut lexicon = self.lexicon;
        let mut rules = self.ranked(Effect::Token(token));
        let title = yacc.tokens[token].title();
        let mut warn = |message: String| warnings.push(Diagnostic::warning(message).at(first.place.clone(), ""));
        // An unranked token competes only with itself.
        let alone;
        if rules.is_empty() {
            alone = Lexicon::of(
                FlatRules { ranked: self.rules(token).cloned().collect(), unranked: vec![] },
                &first.place,
            )?;
            lexicon = &alone;
            rules = (0..alone.rules.ranked.len()).collect();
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

    /// Writes the productions and the rejects of `token`, unless it is a literal.
    fn define(&mut self, token: usize, is_placeholder: bool) {
        let Some(sort) = self.tokens[token].clone().filter(|symbol| !symbol.is_literal()) else { return };
        let mut lines = IndexSet::new();
        for (index, rule) in self.rules(token).enumerate() {
            let members = self.whole(&rule.pattern);
            let variant = self.variants.get(&(token, index));
            lines.insert(format!("{members} -> {}", variant.unwrap_or(&sort)));
            if let Some(variant) = variant {
                lines.insert(format!("{variant} -> {sort}"));
            }
        }
        let mut paragraph = Vec::from_iter(lines).join("\n");
        if is_placeholder {
            paragraph = format!("%% PLACEHOLDER: say how {} is spelt.\n{paragraph}", self.yacc.tokens[token].title());
        }
        self.syntax.push(paragraph);
        self.reject(&self.ranked(Effect::Token(token)), &sort);
    }

    /// The follow restrictions that `symbol` has so far.
    fn lookaheads(&self, symbol: &Symbol) -> Vec<&Vec<CharClass>> {
        self.restrictions.iter().filter(|(_, symbols)| symbols.contains(symbol)).flat_map(|(rows, _)| rows).collect()
    }

    /// Rejects from `sort`, which stands for `rules`, the texts that earlier rules win.
    fn reject(&mut self, rules: &[usize], sort: &Symbol) {
        let mut rejected = IndexSet::new();
        for rival in self.lexicon.rivals(rules) {
            let symbol = rival.pattern.literal().or_else(|| self.earlier_sort(rival, rules));
            // The rival's symbol will do only if it has no restriction that `sort` lacks. Otherwise it would fail to
            // match, and so to reject, before some characters.
            let is_as_free =
                |symbol: &Symbol| self.lookaheads(symbol).iter().all(|row| self.lookaheads(sort).contains(row));
            let members = match symbol {
                Some(symbol) if is_as_free(&symbol) => vec![symbol],
                _ => self.members(&rival.pattern),
            };
            rejected.insert(spaced(members));
        }
        self.rejects.extend(rejected.into_iter().map(|members| format!("{members} -> {sort} {{reject}}")));
    }

    /// The symbol of the token of `rival`, if that has a single rule, which comes before all of `rules`. The condition
    /// keeps two sorts from rejecting each other.
    fn earlier_sort(&self, rival: &Rule, rules: &[usize]) -> Option<Symbol> {
        let Effect::Token(token) = rival.effect else { return None };
        let own = self.ranked(rival.effect);
        if own.len() == 1 && own.first() < rules.first() { self.tokens[token].clone() } else { None }
    }

    /// Writes `LAYOUT`: the characters that are skipped one by one, and a literal or a sort for each kind of comment.
    fn define_layout(&mut self) {
        let blanks = self.lexicon.skipped_characters();
        let mut members = IndexSet::new();
        if !blanks.is_empty() {
            members.insert(blanks.to_string());
        }
        let mut comments = IndexMap::new();
        for rule in self.ranked(Effect::Skip) {
            let Rule { pattern, nesting, .. } = &self.lexicon.rules.ranked[rule];
            let repeated = if let Pattern::Plus(inner) = pattern { inner } else { pattern };
            let is_blank = pattern.classes().iter().all(|class| class.difference(&blanks).is_empty());
            if is_blank || matches!(repeated, Pattern::Class(_)) || self.lexicon.ends(&[rule]).is_empty() {
                continue;
            }
            let (extensions, _) = self.lexicon.longest_match(&[rule], &Default::default());
            let symbol = if let Some(literal) = pattern.literal() {
                literal
            } else {
                let name = if extensions.is_empty() { "comment" } else { "line_comment" };
                let sort = comments.entry((extensions.clone(), nesting)).or_insert_with(|| self.sort(name)).clone();
                let paragraph = match nesting {
                    Some(delimiters) => self.nested_comment(delimiters, &sort),
                    None => format!("{} -> {sort}", self.whole(pattern)),
                };
                self.syntax.push(paragraph);
                self.reject(&[rule], &sort);
                sort
            };
            members.insert(symbol.to_string());
            self.restrictions.entry(extensions).or_default().insert(symbol);
        }
        let lines = Vec::from_iter(members.iter().map(|member| format!("{member} -> LAYOUT")));
        if !lines.is_empty() {
            self.syntax.push(lines.join("\n"));
        }
    }

    /// The productions of a comment that nests. The first character of a delimiter is ordinary text only if the rest of
    /// the delimiter does not follow, so it gets a sort with that restriction.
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

    /// The literal for `pattern` inside a token, if one may be used. A literal that has a follow restriction as a token
    /// of its own has it everywhere, so it must be spelt with classes. A class such as `[eE]` also stays a class.
    fn free_literal(&self, pattern: &Pattern) -> Option<Symbol> {
        let is_one_of_two =
            |literal: &Symbol| matches!((pattern, literal), (Pattern::Class(_), Symbol::CaseInsensitive(_)));
        pattern.literal().filter(|literal| self.lookaheads(literal).is_empty() && !is_one_of_two(literal))
    }

    /// The members of a production for `pattern`, with neighbouring characters joined into literals.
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

    /// One symbol for `pattern`. A named definition of the lexer becomes a sort.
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
