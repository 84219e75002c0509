//! An attack as a sequence chart. The observer stands between the two agents, and does the same to both.

use super::svg::{ADVANCE, BLUE, GREY, INK, LINE, RED, document, escape};
use crate::bisim::{Message, Sequence, Side, Telltale};
use crate::calculus::{Action, Agent, Print, Style, Term};
use unicode_width::UnicodeWidthStr;

/// Characters in a line of a value, and of the observer's own step.
const VALUE: usize = 40;
const STEP: usize = 34;
/// Lines of one label. The whole text shows on hovering.
const LINES: usize = 8;
const MARGIN: f64 = 20.0;
const HEAD: f64 = 20.0 * ADVANCE;
const BOX: f64 = (STEP + 2) as f64 * ADVANCE;
const SPAN: f64 = (VALUE + 3) as f64 * ADVANCE;
/// From left to right: the three lifelines.
const LIFELINES: [f64; 3] =
    [MARGIN + HEAD / 2.0, MARGIN + HEAD / 2.0 + SPAN + BOX / 2.0, MARGIN + HEAD / 2.0 + 2.0 * SPAN + BOX];

struct Chart {
    body: String,
    /// How far down it has got.
    y: f64,
    style: Style,
}

fn lines(text: &str, columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = textwrap::wrap(text, columns).into_iter().map(String::from).collect();
    if lines.len() > LINES {
        lines.truncate(LINES);
        lines[LINES - 1] = "…".into();
    }
    lines
}

fn height(text: &str, columns: usize) -> f64 {
    lines(text, columns).len() as f64 * LINE
}

impl Chart {
    fn label(&mut self, text: &str, columns: usize, (x, top): (f64, f64), colour: &str) {
        self.body += &format!("<g fill=\"{colour}\"><title>{}</title>", escape(text));
        for (line, row) in lines(text, columns).iter().zip(0..) {
            self.body += &format!(
                "<text x=\"{x}\" y=\"{}\">{}</text>",
                top + f64::from(row) * LINE + 12.0,
                escape(line)
            );
        }
        self.body += "</g>\n";
    }

    fn boxed(&mut self, text: &str, columns: usize, (x, middle): (f64, f64), (fill, colour): (&str, &str)) {
        let (width, height) = ((columns + 2) as f64 * ADVANCE, height(text, columns) + 10.0);
        let (left, top) = (x - width / 2.0, middle - height / 2.0);
        self.body += &format!(
            "<rect x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" rx=\"6\" fill=\"{fill}\" stroke=\"{colour}\"/>"
        );
        self.label(text, columns, (x, top + 5.0), INK);
    }

    fn shown(&self, values: &[Option<Term>], separator: &str) -> String {
        let each = values
            .iter()
            .map(|value| value.as_ref().map_or("undefined".into(), |value| value.styled(self.style)));
        each.collect::<Vec<String>>().join(separator)
    }

    /// The ends of the stretch between the observer's box and one agent, the agent's first.
    fn stretch(side: Side) -> (f64, f64) {
        if side == Side::Left {
            (LIFELINES[0], LIFELINES[1] - BOX / 2.0)
        } else {
            (LIFELINES[2], LIFELINES[1] + BOX / 2.0)
        }
    }

    fn message(&mut self, Message { action, values, .. }: &Message, number: usize) {
        let objects = self.shown(&action.objects().iter().cloned().map(Some).collect::<Vec<_>>(), ", ");
        let (is_output, objects) = (
            matches!(action, Action::Output { .. }),
            if objects.is_empty() { "a signal".into() } else { objects },
        );
        let step = action.subject().map_or(format!("{number}. waits for a silent step"), |subject| {
            format!(
                "{number}. {} {objects} on {}",
                if is_output { "gets" } else { "sends" },
                subject.styled(self.style)
            )
        });
        let labels = values
            .each_ref()
            .map(|values| values.as_ref().map_or("cannot".into(), |values| self.shown(values, ", ")));
        let half = height(&step, STEP) / 2.0 + 5.0;
        let y = self.y + labels.iter().map(|label| height(label, VALUE) + 4.0).fold(half, f64::max) + 10.0;
        for ((side, label), own) in [Side::Left, Side::Right].into_iter().zip(&labels).zip(values) {
            let (agent, observer) = Self::stretch(side);
            let (from, to) = if is_output { (agent, observer) } else { (observer, agent) };
            let colour = if own.is_none() {
                RED
            } else if labels[0] == labels[1] {
                GREY
            } else {
                BLUE
            };
            let (back, dashes) = (
                9.0_f64.copysign(from - to),
                if own.is_none() || *action == Action::Tau { "5 4" } else { "none" },
            );
            self.body += &format!(
                "<path d=\"M{from} {y}H{to}\" stroke=\"{colour}\" stroke-width=\"1.2\" stroke-dasharray=\"{dashes}\"/>"
            );
            if *action != Action::Tau {
                self.body += &format!("<path d=\"M{to} {y}l{back} -4v8z\" fill=\"{colour}\"/>");
            }
            self.label(
                label,
                VALUE,
                (agent.midpoint(observer), y - 4.0 - height(label, VALUE)),
                if colour == GREY { INK } else { colour },
            );
        }
        self.boxed(&step, STEP, (LIFELINES[1], y), ("#f4f7fb", GREY));
        self.y = y + half;
    }

    fn telltale(&mut self, Telltale { side: passer, condition, values }: &Telltale) {
        let test = format!("tests {}", condition.styled(self.style));
        let outcome = |side: Side, values: &Option<Vec<Option<Term>>>| {
            format!(
                "{}\n{}",
                if side == *passer { "passes" } else { "fails" },
                self.shown(values.as_deref().unwrap_or_default(), " and ")
            )
        };
        let outcomes = [outcome(Side::Left, &values[0]), outcome(Side::Right, &values[1])];
        let half = outcomes.iter().map(|outcome| height(outcome, VALUE)).fold(height(&test, STEP), f64::max)
            / 2.0
            + 5.0;
        let y = self.y + 18.0 + half;
        for (side, outcome) in [Side::Left, Side::Right].into_iter().zip(&outcomes) {
            let (agent, observer) = Self::stretch(side);
            self.label(
                outcome,
                VALUE,
                (agent.midpoint(observer), y - height(outcome, VALUE) / 2.0),
                if side == *passer { BLUE } else { RED },
            );
        }
        self.boxed(&test, STEP, (LIFELINES[1], y), ("#fef3f2", RED));
        self.y = y + half;
    }
}

pub fn chart(sequence: &Sequence, [left, right]: [&Agent; 2], style: Style) -> String {
    let mut chart = Chart { body: String::new(), y: MARGIN + 2.0 * LINE, style };
    let title = |agent: &Agent, side: Side| {
        Some(agent.styled(style))
            .filter(|text| text.width() <= 18)
            .unwrap_or_else(|| format!("the {} agent", side.word()))
    };
    for (title, x) in
        [title(left, Side::Left), "the observer".into(), title(right, Side::Right)].iter().zip(LIFELINES)
    {
        chart.boxed(title, 18, (x, MARGIN + LINE), ("#dbe9fb", BLUE));
    }
    if !sequence.start.is_identity() {
        let step = format!("substitutes {}", sequence.start.styled(style));
        chart.y += height(&step, STEP) + 20.0;
        chart.boxed(
            &step,
            STEP,
            (LIFELINES[1], chart.y - height(&step, STEP) / 2.0 - 5.0),
            ("#f4f7fb", GREY),
        );
    }
    sequence.messages.iter().zip(1..).for_each(|(message, number)| chart.message(message, number));
    sequence.telltale.iter().for_each(|telltale| chart.telltale(telltale));
    let lifelines = LIFELINES
        .map(|x| format!("<path d=\"M{x} {}V{}\" stroke=\"{GREY}\"/>\n", MARGIN + LINE, chart.y + 14.0));
    document(LIFELINES[2] + HEAD / 2.0 + MARGIN, chart.y + 14.0 + MARGIN, &(lifelines.concat() + &chart.body))
}
