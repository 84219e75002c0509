//! From text to statements: decoding, lexing, the grammar, and name resolution.

mod ast;
mod commands;
mod grammar;
mod hints;
pub mod import;
mod instance;
mod lexer;
mod modal;
mod parse;
mod resolve;
mod source;
mod splitter;
mod statement;

pub use ast::InstanceBlock;
pub use commands::{COMMANDS, CommandInfo, Takes, find_command};
pub use hints::assigned_twice;
pub use hints::closest;
pub use instance::resolve_instance;
pub use lexer::{KEYWORDS, Lexer, Token};
pub use parse::{parse, parse_with_warnings};
pub use source::{Diagnostic, Source, Span, Spanned, plain_reason};
pub use splitter::{defined_name, is_complete, statements};
pub use statement::{
    Answer, Choose, Command, Drawn, Question, Satisfies, SetQuestion, Statement, Tutor, Typeset,
};
