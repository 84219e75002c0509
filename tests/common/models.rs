//! Scripts of any size.

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

type Script = fn(usize) -> String;

/// Jobs whose cost should grow with their size and no faster, each with the size that must work.
pub const GROWING: [(&str, usize, Script); 5] = [
    ("prefixes in a row", 5_000, |size| {
        let chain =
            joined(
                size,
                ".",
                |index| if index % 2 == 0 { format!("a{}(x)", index % 50) } else { "'b<x>".into() },
            );
        format!("agent A = {chain}\n:step A\n1\n:why 1\n:show A\n:expect A ~ A")
    }),
    ("summands", 2_000, |size| {
        format!("agent A = {}\n:step A\n:fire {size}", joined(size, " + ", |index| format!("'a{index}.b")))
    }),
    ("nested brackets", 40, |size| {
        let nest = |open: &str, inside: &str| format!("{}{inside}{}", open.repeat(size), ")".repeat(size));
        format!(":step [{}]{}", nest("(", "a = b"), nest("('c + a.", "tau"))
    }),
    ("definitions", 10_000, |size| {
        joined(size, "\n", |index| format!("agent A{index} = a{}.A{}", index % 50, (index + 1) % size))
            + "\n:step A0\n1\n:agents"
    }),
    ("steps of a trace", 10_000, |size| {
        format!("agent A = i(x).(new k)'o<x, k>.A\n:step A\n{}:trace\n:store\n:back", "1\n".repeat(size))
    }),
];

pub fn parallel_prefixes(count: usize) -> String {
    format!(
        ":step {}",
        joined(count, " | ", |index| if index % 2 == 0 {
            format!("'a{index}<b>")
        } else {
            format!("a{index}(x)")
        })
    )
}

/// Buffers in a row, against an agent that allows all they do. The states are finite, but double with each cell.
pub fn simulated_chain(cells: usize) -> String {
    format!(
        "agent Cell(i, o) = i.'o.Cell(i, o)\nagent Any = c0.Any + 'c{cells}.Any + tau.Any\n:check (new {})({}) <~. Any",
        joined(cells - 1, ", ", |link| format!("c{}", link + 1)),
        joined(cells, " | ", |link| format!("Cell(c{link}, c{})", link + 1))
    )
}

/// Milner's scheduler against its specification, which has an agent for each turn and set of running tasks.
pub fn scheduler(cells: usize) -> String {
    let mut script = String::from(
        "agent Start(a, b, c, d) = a.Pass(a, b, c, d)\n\
         agent Pass(a, b, c, d) = 'd.(b.Wait(a, b, c, d) + c.b.Start(a, b, c, d)) + b.'d.Wait(a, b, c, d)\n\
         agent Wait(a, b, c, d) = c.Start(a, b, c, d)\n",
    );
    let cell = |index: usize| {
        format!(
            "{}(a{index}, b{index}, c{index}, c{})",
            if index == 0 { "Start" } else { "Wait" },
            (index + 1) % cells
        )
    };
    script += &format!(
        "agent Ring = (new {})({})\n",
        joined(cells, ", ", |index| format!("c{index}")),
        joined(cells, " | ", cell)
    );
    for (turn, running) in
        (0..cells).flat_map(|turn| (0..1usize << cells).map(move |running| (turn, running)))
    {
        let finish = (0..cells)
            .filter(|task| running >> task & 1 == 1)
            .map(|task| format!("b{task}.S{turn}_{}", running ^ 1 << task));
        let start = (running >> turn & 1 == 0)
            .then(|| format!("a{turn}.S{}_{}", (turn + 1) % cells, running | 1 << turn));
        script +=
            &format!("agent S{turn}_{running} = {}\n", finish.chain(start).collect::<Vec<_>>().join(" + "));
    }
    script + ":expect Ring ~~ S0_0\n"
}

/// Every form of DeepSec's syntax. `Unwrap` gives away whatever `Wrap` hides.
pub const DEEPSEC: &str = "(* A comment
* with a star *)
set semantics = classic.
free c, d, ok. free key [private]. const Yes, no.
fun wrap/2. fun mark/1 [private].
reduc unwrap(wrap(x, y), y) -> x; unwrap(mark(x), ok) = x.
let Wrap(wrap, m) = new r; out(wrap, mark((m, r))).  // The parameter hides the function.
let unwrap_all = in(d, x); let (m, r) = unwrap(x, key) in out(d, m) else if x = ok then 0 else out(d, no).
let Chain = Wrap(c, no) :: Wrap(c, Yes).
query trace_equiv(Wrap(c, Yes), Wrap(c, no)).
query obs_equiv(!^2 unwrap_all, unwrap_all | unwrap_all).
query trace_equiv(out(c, ok) + out(c, ok); 0, out(c, ok)).
query session_equiv(unwrap_all, unwrap_all).
query trace_equiv(Chain, Chain).
/* Hidden under a private key: */ query obs_equiv(out(c, wrap(Yes, key)), out(c, wrap(no, key))).
";
