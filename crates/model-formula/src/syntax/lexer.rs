use std::ops::Range;

use super::Operator;
use crate::Error;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Text(String),
    Name(String),
    Operator(Operator),
    Dot,
    Open,
    Close,
    Comma,
    Assign,
    Tilde,
    End,
}

/// Longer spellings come before their prefixes.
const SYMBOLS: &[(&str, Token)] = &[
    ("==", Token::Operator(Operator::Equal)),
    ("!=", Token::Operator(Operator::NotEqual)),
    ("<=", Token::Operator(Operator::LessOrEqual)),
    (">=", Token::Operator(Operator::GreaterOrEqual)),
    ("<", Token::Operator(Operator::Less)),
    (">", Token::Operator(Operator::Greater)),
    ("|", Token::Operator(Operator::Or)),
    ("&", Token::Operator(Operator::And)),
    ("!", Token::Operator(Operator::Not)),
    ("+", Token::Operator(Operator::Plus)),
    ("-", Token::Operator(Operator::Minus)),
    ("*", Token::Operator(Operator::Times)),
    ("/", Token::Operator(Operator::Divide)),
    (":", Token::Operator(Operator::Colon)),
    ("^", Token::Operator(Operator::Power)),
    ("(", Token::Open),
    (")", Token::Close),
    (",", Token::Comma),
    ("=", Token::Assign),
    ("~", Token::Tilde),
];

pub(super) fn syntax_error(text: &str, at: usize, problem: impl Into<String>) -> Error {
    Error::Syntax { position: text[..at].chars().count() + 1, problem: problem.into() }
}

/// The tokens with their byte ranges, and then [`Token::End`].
pub(super) fn tokens(text: &str) -> Result<Vec<(Token, Range<usize>)>, Error> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let (token, length) =
            next_token(first, rest).map_err(|problem| syntax_error(text, start, problem))?;
        tokens.push((token, start..start + length));
        rest = rest[length..].trim_start();
    }
    tokens.push((Token::End, text.len()..text.len()));
    Ok(tokens)
}

fn next_token(first: char, rest: &str) -> Result<(Token, usize), String> {
    if let Some((symbol, token)) = SYMBOLS.iter().find(|(symbol, _)| rest.starts_with(symbol)) {
        return Ok((token.clone(), symbol.len()));
    }
    if matches!(first, '"' | '\'' | '`') {
        let (content, length) =
            quoted(first, rest).ok_or_else(|| format!("this {first} is never closed"))?;
        return Ok((
            if first == '`' { Token::Name(content) } else { Token::Text(content) },
            length,
        ));
    }
    let word_length = |text: &str| {
        text.find(|c: char| !(c.is_alphanumeric() || c == '_' || c == '.')).unwrap_or(text.len())
    };
    let mut length = word_length(rest);
    if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
        if rest[..length].ends_with(['e', 'E']) && rest[length..].starts_with(['+', '-']) {
            length += 1 + word_length(&rest[length + 1..]);
        }
        let word = &rest[..length];
        let number = word
            .parse()
            .map_err(|_| format!("{word} is not a number; put backticks round a name like this"))?;
        return Ok((Token::Number(number), length));
    }
    let token = match &rest[..length] {
        "" => {
            return Err(format!(
                "`{first}` has no meaning here; put backticks round a name that has it"
            ));
        }
        "." => Token::Dot,
        "TRUE" => Token::Number(1.0),
        "FALSE" => Token::Number(0.0),
        name => Token::Name(name.to_owned()),
    };
    Ok((token, length))
}

/// The content and the whole length. Within, a doubled quote stands for one.
fn quoted(quote: char, text: &str) -> Option<(String, usize)> {
    let (mut content, mut at) = (String::new(), 1);
    loop {
        let end = at + text[at..].find(quote)?;
        content.push_str(&text[at..end]);
        if !text[end + 1..].starts_with(quote) {
            return Some((content, end + 1));
        }
        content.push(quote);
        at = end + 2;
    }
}
