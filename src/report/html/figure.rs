//! A picture with the way that it is lit at each position of a trace.

use indexmap::IndexSet;
use serde::Serialize;

use super::files::Place;
use super::pictures::{Picture, PictureId};

#[derive(Serialize)]
pub(super) struct Figure {
    pub title: String,
    pub caption: String,
    pub place: Option<Place>,
    pub picture: PictureId,
    /// How it is lit at every position.
    pub backdrop: Frame,
    #[serde(flatten)]
    pub film: Film,
    pub legend: Vec<(Look, &'static str)>,
}

/// Nodes and edges are known by their positions in the graph that the picture was made from.
#[derive(Default, PartialEq, Eq, Hash, Serialize)]
pub(super) struct Frame {
    pub nodes: Vec<(usize, Look)>,
    pub edges: Vec<(usize, Look)>,
    /// An edge, and the one of its labels that stands out.
    pub label: Option<(usize, usize)>,
    /// The nodes whose lines are not those that they were drawn with.
    pub lines: Vec<(usize, Vec<String>)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Look {
    Current,
    /// On the path of the scene.
    Path,
    /// A state whose steps were never computed.
    Unexplored,
    /// On a path of that side of an equation.
    Left,
    Right,
    /// What `Left` and `Right` together look like.
    Both,
    Created,
    Deleted,
    Changed,
    Absent,
    /// A link with a diamond at its start.
    Containment,
    /// A link with a head at both ends.
    Mutual,
}

/// The frames of a figure, each stored once.
#[derive(Default, Serialize)]
pub(super) struct Film {
    frames: Vec<Frame>,
    /// The frame for each position.
    timeline: Vec<usize>,
}

impl Frame {
    /// Without what it says of parts that `picture` leaves out.
    pub fn within(mut self, picture: &Picture) -> Self {
        self.nodes.retain(|&(node, _)| picture.has_node(node));
        self.edges.retain(|&(edge, _)| picture.has_edge(edge));
        self.lines.retain(|&(node, _)| picture.has_node(node));
        self
    }
}

impl FromIterator<Frame> for Film {
    fn from_iter<I: IntoIterator<Item = Frame>>(all: I) -> Self {
        let mut frames = IndexSet::new();
        let timeline = all.into_iter().map(|frame| frames.insert_full(frame).0).collect();
        Film { frames: frames.into_iter().collect(), timeline }
    }
}

impl Figure {
    pub fn new(title: impl Into<String>, picture: PictureId) -> Self {
        Figure {
            title: title.into(),
            caption: String::new(),
            place: None,
            picture,
            backdrop: Frame::default(),
            film: Film::default(),
            legend: Vec::new(),
        }
    }
}
