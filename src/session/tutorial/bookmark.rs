//! The saved place in the tutorial: a lesson's name and a task's number, as in `game 2`.

use super::Place;
use super::lesson::Lesson;

/// Version 0.1 wrote a lesson's number in place of its name. These have the tasks that those lessons had.
const NUMBERED: [&str; 8] =
    ["values", "mobility", "constraints", "assertions", "cases", "game", "secrets", "instance"];
/// Its lesson on the game had so many tasks before the game began.
const BEFORE_THE_GAME: usize = 3;

pub(super) fn write(all: &[Lesson], place: Place) -> String {
    format!("{} {}\n", all.get(place.lesson).map_or("finished", |lesson| lesson.name), place.task + 1)
}

pub(super) fn read(all: &[Lesson], text: &str) -> Option<Place> {
    let mut words = text.split_whitespace();
    let (lesson, task) = (words.next()?, words.next()?.parse::<usize>().ok()?.checked_sub(1)?);
    let (name, task) = match lesson.parse::<usize>() {
        // Whoever had not yet done a task is best served by the beginning.
        Ok(1) if task == 0 => return None,
        Ok(number) => match *NUMBERED.get(number.checked_sub(1)?)? {
            "game" => ("game", task.saturating_sub(BEFORE_THE_GAME)),
            name => (name, task),
        },
        Err(_) => (lesson, task),
    };
    Some(Place { lesson: all.iter().position(|lesson| lesson.name == name)?, task })
}

#[cfg(test)]
mod tests {
    use super::super::lesson::lessons;
    use super::{read, write};

    #[test]
    fn a_place_in_the_numbered_lessons_resumes_at_the_same_task() {
        let all = lessons();
        for (text, answer) in [
            ("1 4", "agent Echo"),
            ("2 2", ":why 1"),
            ("3 4", ":solutions"),
            ("4 4", ":assume on(b)"),
            ("5 4", ":split L1"),
            ("6 2", ":game Late"),
            ("6 5", "1\n2"),
            ("7 3", "agent Commit"),
            ("8 2", ":laws"),
        ] {
            let place = read(&all, text).unwrap();
            assert!(all[place.lesson].tasks[place.task].answer.starts_with(answer), "{text}");
            assert!(read(&all, &write(&all, place)) == Some(place), "{text}");
        }
        assert!(
            ["1 1", "9 1", "0 1", "finished 1", "game 0", ""].iter().all(|text| read(&all, text).is_none())
        );
    }
}
