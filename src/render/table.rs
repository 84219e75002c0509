//! Tables that fit the terminal, and say what they leave out.

use super::{Page, Tone};
use crate::calculus::Constraint;
use comfy_table::{ColumnConstraint, ContentArrangement, LineStyle, Table, TableStyle};
use unicode_width::UnicodeWidthStr;

/// Columns this narrow are never wrapped.
const NARROW: u16 = 12;
/// Below this many characters for each other column, rows are written as lists instead.
const USABLE: usize = 12;

/// Rows up to which a long derivative is wrapped, and never shortened.
const FEW_ROWS: usize = 4;

/// With the end of each long component left out, unless too little of it would stay.
fn on_one_line(agent: &str, room: usize) -> Option<String> {
    let (mut parts, mut depth) = (vec![String::new()], 0);
    for letter in agent.chars() {
        depth += i32::from("([{⦇".contains(letter)) - i32::from(")]}⦈".contains(letter));
        match parts.last_mut() {
            Some(part) if letter != '|' || depth != 0 => part.push(letter),
            _ => parts.push(String::new()),
        }
    }
    let within = |most: usize| {
        let cut = |part: &String| match part
            .trim()
            .char_indices()
            .nth(most - 1)
            .filter(|_| part.trim().chars().count() > most)
        {
            Some((end, _)) => format!("{}…", &part.trim()[..end]),
            None => part.trim().to_owned(),
        };
        parts.iter().map(cut).collect::<Vec<_>>().join(" | ")
    };
    (USABLE..room).rev().map(within).find(|line| line.width() <= room)
}

impl Page<'_> {
    /// The same, without the columns in which every cell says what goes without saying.
    pub fn lean_table(&mut self, header: &[&str], total: usize, mut rows: Vec<Vec<String>>) {
        let truth = self.show(&Constraint::True);
        let is_obvious = |column: usize| {
            let obvious = match header[column] {
                "constraint" | "works when" if !self.settings.raw => truth.as_str(),
                "status" => "open",
                _ => "",
            };
            rows.iter().all(|row| row[column] == obvious)
        };
        let kept: Vec<usize> =
            (0..header.len()).filter(|column| *column == 0 || !is_obvious(*column)).collect();
        let derivatives = header.iter().position(|title| title.ends_with("becomes"));
        let mut shortened = false;
        if let Some((width, column)) = self.look.width.zip(derivatives).filter(|_| rows.len() > FEW_ROWS) {
            let widest = |other: &usize| {
                rows.iter().map(|row| row[*other].width()).fold(header[*other].width(), usize::max) + 2
            };
            let room = width
                .saturating_sub(kept.iter().filter(|other| **other != column).map(widest).sum::<usize>() + 2);
            for cell in rows
                .iter_mut()
                .map(|row| &mut row[column])
                .filter(|cell| cell.starts_with('…') && cell.width() > room)
            {
                if let Some(line) = on_one_line(cell, room) {
                    (*cell, shortened) = (line, true);
                }
            }
        }
        let titles: Vec<&str> = kept.iter().map(|column| header[*column]).collect();
        self.table(
            &titles,
            total,
            rows.iter().map(|row| kept.iter().map(|column| row[*column].clone()).collect()),
        );
        self.explain_abridging(shortened);
    }

    /// Takes only as many of the `total` rows as `:set rows` allows.
    pub fn table(&mut self, header: &[&str], total: usize, rows: impl Iterator<Item = Vec<String>>) {
        let rows: Vec<Vec<String>> =
            rows.take(self.settings.rows.max(if header[0] == "option" { total } else { 0 })).collect();
        let mut table = Table::new();
        let rule = if self.look.plain { '-' } else { '─' };
        table
            .load_style(TableStyle::new().header_separator(LineStyle::none().fill(rule)))
            .set_header(header.to_vec())
            .add_rows(rows.clone());
        let widths = table.column_max_content_widths();
        for (column, width) in table.column_iter_mut().zip(&widths) {
            column.set_padding((0, 2));
            if *width <= NARROW {
                column.set_constraint(ColumnConstraint::ContentWidth);
            }
        }
        let needed: usize =
            widths.iter().map(|width| if *width <= NARROW { usize::from(*width) } else { USABLE } + 2).sum();
        match self.look.width {
            Some(width) if width < needed => rows.iter().for_each(|row| self.as_list(header, row)),
            width => {
                if let Some(width) = width {
                    table
                        .set_content_arrangement(ContentArrangement::Dynamic)
                        .set_width(width.try_into().unwrap_or(u16::MAX));
                }
                let lines: Vec<String> = table.lines().collect();
                let widest = lines
                    .iter()
                    .filter(|line| !line.starts_with([rule]))
                    .map(|line| line.trim_end().width())
                    .max()
                    .unwrap_or(0);
                let ruled = lines.iter().position(|line| line.starts_with(rule)).unwrap_or(0);
                for (index, line) in lines.iter().enumerate() {
                    let line = if index == ruled {
                        rule.to_string().repeat(widest)
                    } else {
                        line.trim_end().to_owned()
                    };
                    self.verbatim(if index <= ruled { self.paint(Tone::Quiet, &line) } else { line });
                }
            }
        }
        self.more(total - rows.len().min(total));
    }

    fn as_list(&mut self, header: &[&str], row: &[String]) {
        self.line(self.paint(Tone::Strong, &row[0]));
        for (title, cell) in header.iter().zip(row).skip(1).filter(|(_, cell)| !cell.is_empty()) {
            self.line(format!("  {} {cell}", self.paint(Tone::Quiet, &format!("{title}:"))));
        }
    }

    /// Says that so many rows were left out, if any were.
    pub fn more(&mut self, hidden: usize) {
        if hidden > 0 {
            self.aside(&format!("… and {hidden} more; :set rows all shows them."));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::on_one_line;

    #[test]
    fn only_the_long_components_are_shortened() {
        let agent = "… | a.b | first.second.(third | fourth).fifth";
        assert_eq!(on_one_line(agent, 26).unwrap(), "… | a.b | first.second.(t…");
        assert_eq!(on_one_line(agent, 16), None);
    }
}
