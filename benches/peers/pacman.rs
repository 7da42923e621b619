//! Times cOCL on Pacman's maze with two, three and four ghosts, against the explicit engine on the same game in RSL.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use crate::Failure;
use crate::measure::Program;

const CLASSES_AND_BOARD: &str = include_str!("../../examples/pacman/board.cocl");
const RULES: &str = include_str!("../../examples/pacman/rules.cocl");
const WHOLE_SPACE: &str = "Always Globally true";
const QUERIES: [(&str, &str); 3] = [
    ("whole space", WHOLE_SPACE),
    ("Pacman wins", "Exists Eventually pacman.on.treasure and ghosts->forAll(g | g.on <> pacman.on)"),
    ("nested", "Always Globally Exists Eventually Always Next false"),
];
/// RSL tells the ghosts apart, which with four makes 45 million states.
const MOST_GHOSTS_IN_RSL: usize = 3;
/// A shorter run is repeated for this long, and its mean taken, as one alone varies by half.
const LEAST_SECONDS: f64 = 4.0;

#[derive(clap::Args)]
pub struct Pacman {
    /// An .ecore file and an .xmi board with at least one ghost, instead of a generated maze
    #[arg(num_args = 2, value_names = ["ECORE", "XMI"])]
    files: Vec<PathBuf>,
    /// The numbers of ghosts
    #[arg(long, value_delimiter = ',', default_values = ["2", "3", "4"])]
    ghosts: Vec<usize>,
}

/// Fields are known by their positions.
struct Maze {
    neighbors: Vec<Vec<usize>>,
    treasures: Vec<usize>,
    pacman: usize,
    ghosts: Vec<usize>,
}

impl Maze {
    /// 34 fields in rows of six, with a wall below every fourth.
    fn generated() -> Maze {
        let is_open =
            |low: usize, high: usize| (high == low + 1 && !high.is_multiple_of(6)) || (high == low + 6 && low % 4 != 1);
        let neighbors = (0..34).map(|at| (0..34).filter(|&to| is_open(at.min(to), at.max(to))).collect()).collect();
        Maze { neighbors, treasures: vec![2], pacman: 31, ghosts: vec![14, 15] }
    }

    fn read(board: &roxmltree::Document) -> Result<Maze, Failure> {
        let elements = |tag| board.root_element().children().filter(move |child| child.has_tag_name(tag));
        let fields = |element: roxmltree::Node, reference| {
            let paths = element.attribute(reference).unwrap_or_default().split_whitespace();
            paths.map(|path| path.trim_start_matches("//@fields.").parse()).collect::<Result<Vec<usize>, _>>()
        };
        let places = |tag| elements(tag).map(|player| fields(player, "on")).flatten_ok().collect::<Result<Vec<_>, _>>();
        Ok(Maze {
            neighbors: elements("fields").map(|field| fields(field, "neighbor")).try_collect()?,
            treasures: elements("fields").positions(|field| field.attribute("treasure") == Some("true")).collect(),
            pacman: *places("pacman")?.first().ok_or("the board has no Pacman")?,
            ghosts: places("ghosts")?,
        })
    }

    /// Added ghosts start where the maze's own do.
    fn places(&self, ghosts: usize) -> impl Iterator<Item = (usize, &usize)> {
        self.ghosts.iter().cycle().take(ghosts).enumerate()
    }

    fn cocl(&self, ghosts: usize) -> String {
        let list =
            |letter: char, numbers: &[usize]| numbers.iter().map(|number| format!("{letter}{number}")).join(", ");
        let all = |letter, count: usize| list(letter, &(0..count).collect_vec());
        let classes = CLASSES_AND_BOARD.lines().filter(|line| line.starts_with("class")).join("\n");
        let game = format!(
            "game: Game {{ fields = [{}], ghosts = [{}], pacman = p }}",
            all('f', self.neighbors.len()),
            all('g', ghosts)
        );
        let fields = self.neighbors.iter().enumerate().map(|(at, near)| {
            format!(
                "f{at}: Field {{ id = {at}, treasure = {}, neighbor = [{}] }}",
                self.treasures.contains(&at),
                list('f', near)
            )
        });
        let ghosts = self.places(ghosts).map(|(ghost, at)| format!("g{ghost}: Ghost {{ on = f{at} }}"));
        format!(
            "{classes}\nobjects {{\n{game}\np: Pacman {{ on = f{} }}\n{}\n}}\n",
            self.pacman,
            fields.chain(ghosts).join("\n")
        )
    }

    /// The text of `board` with so many ghosts.
    fn xmi(&self, board: &roxmltree::Document, ghosts: usize) -> String {
        let (root, text) = (board.root_element(), board.input_text());
        let children = root.children().filter(|child| child.is_element() && !child.has_tag_name("ghosts"));
        let added = self.places(ghosts).map(|(_, at)| format!("<ghosts on=\"//@fields.{at}\"/>"));
        let inside =
            root.children().map(|child| child.range()).reduce(|first, last| first.start..last.end).unwrap_or_default();
        let children = children.map(|child| text[child.range()].to_owned()).chain(added).join("\n");
        [&text[..inside.start], &children, &text[inside.end..]].concat()
    }

    /// A player picks one of the ways out of its field. One that the field lacks leads back to it.
    fn rsl(&self, ghosts: usize) -> String {
        let (last, ways) = (self.neighbors.len() - 1, self.neighbors.iter().map(Vec::len).max().unwrap_or(0));
        let functions = (0..ways).map(|way| {
            let cases =
                self.neighbors.iter().enumerate().map(|(at, near)| format!("{at} -> {}", near.get(way).unwrap_or(&at)));
            format!("way{way} : Field -> Field way{way}(f) is case f of {} end", cases.format(", "))
        });
        let others = self.places(ghosts).map(|(ghost, at)| (format!("ghost{ghost}"), *at)).collect_vec();
        let free = others.iter().map(|(ghost, _)| format!("{ghost} ~= pacman")).join(" /\\ ");
        let searching = self.treasures.iter().map(|at| format!(" /\\ pacman ~= {at}")).join("");
        let players = [vec![("pacman".to_owned(), self.pacman)], others].concat();
        let moves = players.iter().cartesian_product(0..ways).map(|((player, _), way)| {
            let more = if player == "pacman" { searching.as_str() } else { "" };
            format!(
                "[{player}_{way}] {free}{more} /\\ way{way}({player}) ~= {player} ==> {player}' = way{way}({player})"
            )
        });
        format!(
            "scheme game = class\ntype Field = {{| n : Int :- n >= 0 /\\ n <= {last} |}}\nvalue {}\n\
             transition_system [Game]\nvariable {}\ninit_constraint {}\ntransition_rules {}\nend\nend\n",
            functions.format(",\n"),
            players.iter().map(|(player, _)| format!("{player} : Field")).format(", "),
            players.iter().map(|(player, at)| format!("{player} = {at}")).format(" /\\ "),
            moves.format("\n[=] "),
        )
    }
}

pub fn run(program: &Program, Pacman { files, ghosts }: Pacman) -> Result<(), Failure> {
    let text = files.get(1).map(std::fs::read_to_string).transpose()?;
    let board = text.as_deref().map(roxmltree::Document::parse).transpose()?;
    let maze = board.as_ref().map_or_else(|| Ok(Maze::generated()), Maze::read)?;
    let folder = tempfile::tempdir()?;
    let write =
        |name: &str, text: &str| std::fs::write(folder.path().join(name), text).map(|()| folder.path().join(name));
    let rules = write("rules.cocl", RULES)?;
    println!(
        "One thread each. The last column is the time for a state, over that of the whole space in the first row."
    );
    println!("ghosts | query              |    states  seconds   MiB  µs/state  ratio");
    let mut first = None;
    for count in ghosts {
        let model = match &board {
            Some(board) => vec![rules.clone(), files[0].clone(), write("maze.xmi", &maze.xmi(board, count))?],
            None => vec![rules.clone(), write("maze.cocl", &maze.cocl(count))?],
        };
        let mut row = |name: &str, command: &[&str], files: &[PathBuf]| -> Result<(), Failure> {
            let arguments = command.iter().chain(&["--jobs", "1"]).map(|word| word as &dyn AsRef<OsStr>);
            let paths: Vec<&Path> = files.iter().map(PathBuf::as_path).collect();
            let arguments = arguments.chain(paths.iter().map(|path| path as _)).collect_vec();
            let mut run = program.run(&arguments)?;
            let mut times = vec![run.seconds];
            while times.iter().sum::<f64>() < LEAST_SECONDS {
                times.push(program.run(&arguments)?.seconds);
            }
            run.seconds = times.iter().sum::<f64>() / times.len() as f64;
            let explored = run.report["checks"][0]["cause"]["explored"]["size"].as_u64();
            let counted = run.report["states"].as_u64().filter(|_| run.report["complete"] == true);
            let states = explored.or(counted).ok_or_else(|| format!("{name} did not finish: {}", run.report))?;
            let each = 1e6 * run.seconds / states as f64;
            let ratio = each / *first.get_or_insert(each);
            println!(
                "{count:6} | {name:18} | {states:9} {:8.2} {:5} {each:9.2} {ratio:6.2}",
                run.seconds, run.peak_mebibytes
            );
            Ok(())
        };
        QUERIES.iter().try_for_each(|(name, query)| row(name, &["verify", "--property", query], &model))?;
        if count <= MOST_GHOSTS_IN_RSL {
            row("whole space in RSL", &["explore"], &[write("game.rsl", &maze.rsl(count))?])?;
        }
    }
    Ok(())
}
