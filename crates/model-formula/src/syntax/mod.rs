//! Formula text to a tree. One grammar serves both arithmetic and the algebra of terms, as in R;
//! what an operator means is settled by whoever reads the tree.

mod lexer;
mod parser;

pub(crate) use parser::{parse, parse_formula};

/// A piece of a formula, with the text that it was read from.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub kind: Kind,
    pub text: String,
}

/// Spacing and backticks make no difference.
impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind {
    Number(f64),
    Text(String),
    Name(String),
    Dot,
    Group(Box<Node>),
    Prefix(Operator, Box<Node>),
    /// Operands joined by operators of one precedence. A list, so that a sum of a thousand terms
    /// is not a thousand levels deep.
    Chain(Box<Node>, Vec<(Operator, Node)>),
    Call(String, Vec<Argument>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Argument {
    pub name: Option<String>,
    pub value: Node,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Or,
    And,
    Not,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Plus,
    Minus,
    Times,
    Divide,
    Colon,
    Power,
}

impl Node {
    pub fn column(name: &str) -> Self {
        Self { kind: Kind::Name(name.to_owned()), text: format!("`{}`", name.replace('`', "``")) }
    }

    /// What results and messages call it: a bare column's name, or else the text.
    pub fn label(&self) -> &str {
        match &self.kind {
            Kind::Name(name) => name,
            _ => &self.text,
        }
    }

    pub fn children(&self) -> Vec<&Self> {
        match &self.kind {
            Kind::Group(inner) | Kind::Prefix(_, inner) => vec![inner],
            Kind::Chain(first, rest) => {
                [&**first].into_iter().chain(rest.iter().map(|(_, node)| node)).collect()
            }
            Kind::Call(_, arguments) => arguments.iter().map(|argument| &argument.value).collect(),
            _ => Vec::new(),
        }
    }

    /// Adds the columns that it reads and `columns` lacks.
    pub fn collect_columns(&self, columns: &mut Vec<String>) {
        match &self.kind {
            Kind::Name(name) if !columns.contains(name) => columns.push(name.clone()),
            _ => self.children().iter().for_each(|child| child.collect_columns(columns)),
        }
    }

    /// Whether its value is true or false.
    pub fn is_condition(&self) -> bool {
        use Operator::*;
        match &self.kind {
            Kind::Group(inner) => inner.is_condition(),
            Kind::Call(name, arguments) => name == "I" && arguments[0].value.is_condition(),
            Kind::Prefix(operator, _) => *operator == Not,
            Kind::Chain(_, rest) => {
                !matches!(rest[0].0, Plus | Minus | Times | Divide | Colon | Power)
            }
            _ => false,
        }
    }

    pub fn misplaced(&self, problem: &'static str) -> crate::Error {
        crate::Error::Misplaced { text: self.text.clone(), problem }
    }
}
