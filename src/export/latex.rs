//! Agents, transitions, derivations and relations as LaTeX, in ASCII apart from accented letters.
//!
//! Formulas are translated from the paper's notation as the printer writes it, so brackets agree with it.

use crate::bisim::Triple;
use crate::calculus::{Action, Agent, Assertion, Constraint, Notation, Print};
use crate::logic::{Fixpoint, Formula, Modality, Quantifier};
use crate::semantics::Derivation;

/// Starts every fragment, and tells a file that may be replaced from one that somebody wrote.
pub const HEADER: &str = "% From psi-repl.";

const KEYWORDS: [&str; 6] = ["case", "if", "then", "else", "true", "false"];
/// The letters that pdflatex sets with no further package.
const ACCENTED: &str = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßœšžčřěńśźżćłőűÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝŒŠŽČŘŁ";
const GREEK: &str = "αalpha βbeta γgamma δdelta εepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi \
    πpi ρrho σsigma τtau υupsilon φvarphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma \
    ΦPhi ΨPsi ΩOmega";
const SIGNS: [(&str, &str); 25] = [
    ("[]", r"\mathrel{[\!]}"),
    (":=", ":="),
    ("==", r"\equiv"),
    ("(ν ", r"(\nu "),
    ("(∃ ", r"(\exists "),
    ("⦇", r"(\!|"),
    ("⦈", r"|\!)"),
    ("⟨", r"\langle "),
    ("⟩", r"\rangle "),
    ("⊢", r"\vdash"),
    ("↔", r"\leftrightarrow"),
    ("≠", r"\neq"),
    ("≤", r"\leq"),
    ("≥", r"\geq"),
    ("∧", r"\land"),
    ("∨", r"\lor"),
    ("¬", r"\lnot "),
    ("|", r"\mid"),
    ("*", r"\cdot"),
    ("#", r"\mathrel{\#}"),
    ("{", r"\{"),
    ("}", r"\}"),
    ("!", "{!}"),
    ("[", "{[}"),
    ("]", "{]}"),
];

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || ('\u{300}'..='\u{36f}').contains(&c)
}

fn letter(c: char) -> String {
    match GREEK.split(' ').find_map(|entry| entry.strip_prefix(c)) {
        Some(name) => format!("{{\\{name}}}"),
        None if c == '_' => r"\_".into(),
        None if c.is_ascii() => c.into(),
        None if ACCENTED.contains(c) => format!(r"\textit{{{c}}}"),
        None => format!(r"\texttt{{U+{:04X}}}", u32::from(c)),
    }
}

/// A number at the end becomes a subscript.
fn word(text: &str) -> String {
    let stem = text.trim_end_matches(|c: char| c.is_ascii_digit());
    let stem = if stem.ends_with('_') { text } else { stem };
    let letters: String = stem.chars().map(letter).collect();
    let set = match stem.chars().count() {
        _ if KEYWORDS.contains(&text) => return format!(r"\mathbf{{{text}}}"),
        0 => return text.into(),
        1 => letters,
        _ => format!(r"\mathit{{{letters}}}"),
    };
    if stem == text { set } else { format!("{set}_{{{}}}", &text[stem.len()..]) }
}

/// The length of the subject that `text` begins with: a word, its arguments, or a term in brackets.
fn subject_length(text: &str) -> usize {
    let name = text.find(|c| !is_word(c) && c != '\'').unwrap_or(text.len());
    let rest = &text[name..];
    if !rest.starts_with('(') || rest.starts_with("(ν ") {
        return name;
    }
    let mut depth = 0;
    let closing = rest.find(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0
    });
    closing.map_or(text.len(), |offset| name + offset + 1)
}

fn translate(mut text: &str) -> String {
    let (mut out, mut in_let) = (String::new(), false);
    while let Some(first) = text.chars().next() {
        // Both words may be names too, but an operator follows a name where a pattern follows the keyword.
        let opens = text.strip_prefix("let ").is_some_and(|rest| {
            rest.starts_with(|c| is_word(c) || "(\"".contains(c))
                && !["and ", "or ", "then ", "else "].iter().any(|word| rest.starts_with(word))
                || (rest.starts_with('=') && !rest.starts_with("= "))
        });
        let length = if opens || (in_let && text.starts_with(" in ")) {
            out += if opens { r"\mathbf{let}\;" } else { r"\;\mathbf{in}\;" };
            in_let = opens;
            4
        } else if let Some((sign, set)) = SIGNS.iter().find(|(sign, _)| text.starts_with(sign)) {
            out += set;
            sign.len()
        } else if is_word(first) {
            let end = text.find(|c| !is_word(c)).unwrap_or(text.len());
            let primed = text.len() - text[end..].trim_start_matches('\'').len();
            // Mathematics ignores spaces, and these keywords need theirs.
            let spaced = |words: &[&str]| if words.contains(&&text[..primed]) { r"\;" } else { "" };
            out.extend([
                spaced(&KEYWORDS[2..4]),
                &word(&text[..end]),
                &text[end..primed],
                spaced(&KEYWORDS[..4]),
            ]);
            primed
        } else if first == '\'' {
            let end = 1 + subject_length(&text[1..]);
            out += &format!(r"\overline{{{}}}", translate(&text[1..end]));
            end
        } else {
            out += &letter(first);
            first.len_utf8()
        };
        text = &text[length..];
    }
    out
}

fn math(value: &impl Print) -> String {
    translate(&value.printed(Notation::Unicode))
}

fn displayed(formula: &str) -> String {
    format!("{HEADER} It needs \\usepackage{{amsmath}}.\n\\[\n  {formula}\n\\]\n")
}

/// With its body, if it is a call.
pub fn agent(agent: &Agent, body: Option<&Agent>) -> String {
    let body = body.map(|body| format!(r" \stackrel{{\mathrm{{def}}}}{{=}} {}", math(body)));
    displayed(&(math(agent) + &body.unwrap_or_default()))
}

pub fn formula(formula: &Formula) -> String {
    displayed(&modal(formula))
}

fn modal(formula: &Formula) -> String {
    let operand = |part: &Formula| match part.tightness() < (formula.tightness() + 1).min(3) {
        true => format!("({})", modal(part)),
        false => modal(part),
    };
    let parts: Vec<String> = formula.parts().iter().map(|part| operand(part)).collect();
    let head = match formula {
        Formula::And(_) => return parts.join(r" \land "),
        Formula::Or(_) => return parts.join(r" \lor "),
        Formula::Fixed(Fixpoint::Least, name, body) => {
            return format!(r"\mu {}.\, {}", translate(name), modal(body));
        }
        Formula::Fixed(Fixpoint::Greatest, name, body) => {
            return format!(r"\nu {}.\, {}", translate(name), modal(body));
        }
        Formula::Truth(value) => format!(r"\mathbf{{{value}}}"),
        Formula::Variable(name) => translate(name),
        Formula::Entails(condition) => format!(r"\{{{}\}}", math(condition)),
        Formula::Not(_) => r"\lnot ".into(),
        Formula::Temporal(temporal, _) => format!(r"\mathbf{{{}}}\;", temporal.word()),
        Formula::Assert(assertion, _) => format!(r"(\mathbf{{assert}}\; {})", math(assertion)),
        Formula::Subst(sigma, _) => math(sigma),
        Formula::Modal(Modality { quantifier, weak, actions }, _) => {
            let (open, close) = match (quantifier, weak) {
                (Quantifier::Some, false) => (r"\langle ", r"\rangle "),
                (Quantifier::Some, true) => (r"\langle\!\langle ", r"\rangle\!\rangle "),
                (Quantifier::Every, false) => ("{[}", "{]}"),
                (Quantifier::Every, true) => (r"{[}\!{[}", r"{]}\!{]}"),
            };
            format!("{open}{}{close}", math(actions))
        }
    };
    head + &parts.concat()
}

fn judgement(
    env: &Assertion,
    source: &Agent,
    action: &Action,
    constraint: &Constraint,
    target: &Agent,
) -> String {
    let context = if env.is_unit() { String::new() } else { format!(r"{} \;\triangleright\; ", math(env)) };
    let (source, action, constraint, target) = (math(source), math(action), math(constraint), math(target));
    format!(r"{context}{source} \xrightarrow[{{{constraint}}}]{{{action}}} {target}")
}

pub fn transition(
    env: &Assertion,
    source: &Agent,
    action: &Action,
    constraint: &Constraint,
    target: &Agent,
) -> String {
    displayed(&judgement(env, source, action, constraint, target))
}

fn inference(derivation: &Derivation, depth: usize, shown: &dyn Fn(&Constraint) -> Constraint) -> String {
    let Derivation { rule, environment, source, action, constraint, target, premises } = derivation;
    let indent = "  ".repeat(depth.min(20));
    let premises: Vec<String> = premises.iter().map(|premise| inference(premise, depth + 1, shown)).collect();
    let above = match premises.is_empty() {
        true => " ".to_owned(),
        false => format!("\n{}\n{indent}", premises.join(" \\\\\n")),
    };
    let below = judgement(environment, source, action, &shown(constraint), target);
    format!("{indent}\\inferrule*[right={rule:?}]{{{above}}}\n{indent}{{{below}}}")
}

/// `shown` may simplify each constraint, since those of the rules soon outgrow a slide.
pub fn derivations<'a>(
    all: impl Iterator<Item = &'a Derivation>,
    shown: &dyn Fn(&Constraint) -> Constraint,
) -> String {
    let trees: Vec<String> = all.map(|derivation| inference(derivation, 1, shown)).collect();
    format!(
        "{HEADER} It needs \\usepackage{{amsmath,mathpartir}}.\n\\begin{{mathpar}}\n{}\n\\end{{mathpar}}\n",
        trees.join("\n  \\and\n")
    )
}

pub fn relation<'a>(triples: impl Iterator<Item = &'a Triple>) -> String {
    let row = |triple: &Triple| {
        format!(r"& ({},\; {},\; {})", math(&triple.constraint), math(&triple.left), math(&triple.right))
    };
    format!(
        "{HEADER} It needs \\usepackage{{amsmath}}.\n\\begin{{align*}}\n  \\mathcal{{S}} = \\{{\\; {} \\;\\}}\n\\end{{align*}}\n",
        triples.map(row).collect::<Vec<_>>().join(", \\\\\n  ")
    )
}
