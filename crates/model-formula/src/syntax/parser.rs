use std::ops::Range;

use numeric_traits::InputError;

use super::Operator::{self, *};
use super::lexer::{Token, syntax_error, tokens};
use super::{Argument, Kind, Node};
use crate::Error;

const MOST_CHARACTERS: usize = 10_000;
const MOST_NESTING: usize = 32;

/// The infix operators, from the loosest binding to the tightest.
const LEVELS: &[&[Operator]] = &[
    &[Or],
    &[And],
    &[Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual],
    &[Plus, Minus],
    &[Times, Divide],
    &[Colon],
];
const COMPARISONS: usize = 2;

/// One expression, or one side of a formula, which may start with `~`.
pub(crate) fn parse(text: &str) -> Result<Node, Error> {
    let mut parser = Parser::new(text)?;
    parser.accept(&Token::Tilde);
    let node = parser.chain(0)?;
    parser.expect(&Token::End, "an operator such as `+`, or the end")?;
    Ok(node)
}

/// Both sides of `response ~ terms`.
pub(crate) fn parse_formula(text: &str) -> Result<(Node, Node), Error> {
    let mut parser = Parser::new(text)?;
    let response = parser.chain(0)?;
    parser.expect(&Token::Tilde, "`~`, as in `Surv(time, event) ~ 1`")?;
    let terms = parser.chain(0)?;
    parser.expect(&Token::End, "an operator such as `+`, or the end")?;
    Ok((response, terms))
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token, Range<usize>)>,
    next: usize,
    nesting: usize,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Result<Self, Error> {
        let found = text.chars().count();
        if found > MOST_CHARACTERS {
            return Err(InputError::OverLimit {
                what: "characters in a formula",
                found,
                limit: MOST_CHARACTERS,
            }
            .into());
        }
        Ok(Self { text, tokens: tokens(text)?, next: 0, nesting: 0 })
    }

    fn chain(&mut self, level: usize) -> Result<Node, Error> {
        let Some(operators) = LEVELS.get(level) else { return self.signed() };
        let start = self.next;
        if level == COMPARISONS && self.accept(&Token::Operator(Not)) {
            let operand = self.nested(|parser| parser.chain(level))?;
            return Ok(self.node(start, Kind::Prefix(Not, Box::new(operand))));
        }
        let (first, mut rest) = (self.chain(level + 1)?, Vec::new());
        while let Some(operator) = self.accept_any(operators) {
            rest.push((operator, self.chain(level + 1)?));
        }
        Ok(if rest.is_empty() {
            first
        } else {
            self.node(start, Kind::Chain(Box::new(first), rest))
        })
    }

    /// A sign binds less tightly than a power, which groups from the right.
    fn signed(&mut self) -> Result<Node, Error> {
        let start = self.next;
        if let Some(sign) = self.accept_any(&[Plus, Minus]) {
            let operand = self.nested(Self::signed)?;
            return Ok(self.node(start, Kind::Prefix(sign, Box::new(operand))));
        }
        let base = self.atom()?;
        if !self.accept(&Token::Operator(Power)) {
            return Ok(base);
        }
        let exponent = self.nested(Self::signed)?;
        Ok(self.node(start, Kind::Chain(Box::new(base), vec![(Power, exponent)])))
    }

    fn atom(&mut self) -> Result<Node, Error> {
        let (start, token) = (self.next, self.tokens[self.next].0.clone());
        if !matches!(
            token,
            Token::Number(_) | Token::Text(_) | Token::Name(_) | Token::Dot | Token::Open
        ) {
            return Err(self.unexpected("a name, a number or `(`"));
        }
        self.next += 1;
        let kind = match token {
            Token::Number(value) => Kind::Number(value),
            Token::Text(text) => Kind::Text(text),
            Token::Name(name) if self.accept(&Token::Open) => {
                Kind::Call(name, self.nested(Self::arguments)?)
            }
            Token::Name(name) => Kind::Name(name),
            Token::Dot => Kind::Dot,
            _ => {
                let inner = self.nested(|parser| parser.chain(0))?;
                self.expect(&Token::Close, "`)`")?;
                Kind::Group(Box::new(inner))
            }
        };
        Ok(self.node(start, kind))
    }

    fn arguments(&mut self) -> Result<Vec<Argument>, Error> {
        let mut arguments = Vec::new();
        loop {
            let name = match &self.tokens[self.next..] {
                [(Token::Name(name), _), (Token::Assign, _), ..] => Some(name.clone()),
                _ => None,
            };
            self.next += if name.is_some() { 2 } else { 0 };
            arguments.push(Argument { name, value: self.chain(0)? });
            if !self.accept(&Token::Comma) {
                return self.expect(&Token::Close, "`,` or `)`").map(|()| arguments);
            }
        }
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        self.nesting += 1;
        if self.nesting > MOST_NESTING {
            let (found, limit) = (self.nesting, MOST_NESTING);
            return Err(InputError::OverLimit {
                what: "levels of nesting in a formula",
                found,
                limit,
            }
            .into());
        }
        let result = read(self);
        self.nesting -= 1;
        result
    }

    fn node(&self, first_token: usize, kind: Kind) -> Node {
        let bytes = self.tokens[first_token].1.start..self.tokens[self.next - 1].1.end;
        Node { kind, text: self.text[bytes].to_owned() }
    }

    fn accept(&mut self, token: &Token) -> bool {
        let found = self.tokens[self.next].0 == *token;
        self.next += usize::from(found);
        found
    }

    fn accept_any(&mut self, operators: &[Operator]) -> Option<Operator> {
        operators.iter().copied().find(|&operator| self.accept(&Token::Operator(operator)))
    }

    fn expect(&mut self, token: &Token, wanted: &str) -> Result<(), Error> {
        if self.accept(token) { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let (token, bytes) = &self.tokens[self.next];
        let found = if *token == Token::End {
            "the end".to_owned()
        } else {
            format!("`{}`", &self.text[bytes.clone()])
        };
        syntax_error(self.text, bytes.start, format!("expected {wanted}, but found {found}"))
    }
}
