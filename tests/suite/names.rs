//! No name or string can change the structure of a generated model, or what a checker is told to do.

use polyspec::ir::{Action, Binary, Check, Field, Formula, Model, Property, System, Term, Type, TypeId, Variable};
use polyspec::source::Span;
use polyspec::{Options, Specification, Verdict, compile, compile_to_bytes, verify};

use crate::library::named;
use crate::program::{Scratch, backends, items};

/// Line ends of every kind, what starts or ends a comment or a quotation in some target, and a command for each.
const HOSTILE: &str = "a\nINIT FALSE\r(assert false)\u{b}\u{c}\u{85}\u{2028}\0\"|;% --/ /-- \\\nquit\nb0 é\u{202e}\\";

/// A system in which everything has the name `name`. Its first check holds, and the others are violated.
fn all_named(name: &str) -> Specification {
    let (mut model, span) = (Model::default(), Span::NONE);
    let (colour, record) = (model.add_data(name, span), model.add_data(name, span));
    let colours = [(); 3].map(|()| model.add_constructor(colour, name, Vec::new()));
    let wrap = model.add_constructor(record, name, vec![Field { name: Some(name.to_owned()), ty: TypeId::BOOL }]);
    let [colour, record] = [colour, record].map(|data| model.add_type(Type::Data(data)));
    let palette = model.add_type(Type::Set(colour));
    model.add_alias(name, palette, span);
    let [argument, parameter] = [colour, TypeId::BOOL].map(|ty| model.add_local(name, ty));
    let function = model.declare_function(name, vec![argument], TypeId::BOOL, span);

    let term = |model: &mut Model, term| model.add_term(term, span).unwrap();
    let [first, second, third] = colours.map(|each| term(&mut model, Term::Construct(each, Vec::new())));
    let [given, flag] = [argument, parameter].map(|local| term(&mut model, Term::Local(local)));
    let body = term(&mut model, Term::Binary(Binary::NotEqual, given, third));
    model.define_function(function, None, body);
    let (truth, empty) = (model.boolean(true), term(&mut model, Term::Collection(palette, Vec::new())));
    let [wrapped, chosen] = [truth, flag].map(|field| term(&mut model, Term::Construct(wrap, vec![field])));
    let mut system = System::new(name, span);
    let [now, seen, last] = [(colour, first), (palette, empty), (record, wrapped)].map(|(ty, initial)| {
        let mut variable = Variable::new(name, ty, span);
        variable.initial = Some(initial);
        model.add_variable(variable)
    });
    system.variables = vec![now, seen, last];
    let current = term(&mut model, Term::Var(now));
    let mut action = Action::new(name, truth, span);
    action.parameters.push(parameter);
    let only = term(&mut model, Term::Collection(palette, vec![current]));
    action.assignments = vec![(now, second, span), (seen, only, span), (last, chosen, span)];
    system.actions.push(action);

    let system = model.add_system(system);
    let avoids_third = term(&mut model, Term::Call(function, vec![current]));
    let stays = term(&mut model, Term::Binary(Binary::Equal, current, first));
    let returns = Formula::Always(Formula::Eventually(Formula::Atom(stays).into()).into());
    for property in [Property::Invariant(avoids_third), Property::Invariant(stays), Property::Ltl(returns)] {
        model.add_check(Check::new(name, system, property, span));
    }
    Specification::from_model(model).unwrap()
}

/// What is left of a model without its comments, its layout and the spelling of its words.
fn skeleton(text: &str, comment_mark: &str) -> String {
    let code = text.lines().map(|line| line.split(comment_mark).next().unwrap_or_default());
    let is_in_word = |each: char| each.is_ascii_alphanumeric() || each == '_';
    code.flat_map(str::chars).filter(|&each| !is_in_word(each) && each != ' ').collect()
}

#[test]
fn a_model_has_the_same_structure_whatever_things_are_called() {
    let [plain, hostile] = ["a", HOSTILE].map(all_named);
    for (target, comment_mark) in [("smv", "--"), ("sal", "%"), ("smt2", ";")] {
        let [plain, hostile] = [&plain, &hostile].map(|each| compile(each, target, &Options::default()).unwrap());
        assert!(hostile.chars().all(|each| matches!(each, ' '..='~' | '\n')), "{hostile}");
        assert_eq!(skeleton(&hostile, comment_mark), skeleton(&plain, comment_mark), "{hostile}");
    }
    let is_hidden = |each: &char| each.is_control() || ['\u{2028}', '\u{202e}'].contains(each);
    for target in ["ir", "aiger"] {
        let [plain, hostile] = [&plain, &hostile].map(|each| {
            let bytes = compile_to_bytes(each, target, &Options::default()).unwrap();
            String::from_utf8_lossy(&bytes).chars().filter(is_hidden).collect::<String>()
        });
        assert_eq!(hostile, plain, "in {target}");
    }
}

#[test]
fn verdicts_are_the_same_whatever_things_are_called() {
    let (specification, scratch) = (all_named(HOSTILE), Scratch::new());
    for backend in backends() {
        let mut options = Options::default();
        options.backend = Some(named(&backend));
        options.keep = Some(scratch.path("-a b\n;quit\"'$x`%\\é"));
        let checks = verify(&specification, &options).unwrap().checks;
        let verdicts: Vec<_> = checks.iter().map(|check| check.verdict).collect();
        assert_eq!(verdicts, [Verdict::Holds, Verdict::Violated, Verdict::Violated], "on {backend}: {checks:?}");
    }
}

#[test]
fn a_file_name_stays_inside_its_comment() {
    let (scratch, name) = (Scratch::new(), "a\nINIT FALSE\r(assert false) % \"|\\é.rm");
    let module = "module M is interface x : bool atom A controls x reads x init [] true -> x' := true \
        update [] true -> x' := ~x judgment J is M |= x";
    scratch.write(name, module);
    scratch.write("plain.rm", module);
    for (target, comment_mark) in [("smv", "--"), ("sal", "%"), ("smt2", ";")] {
        let [plain, hostile] =
            ["plain.rm", name].map(|file| scratch.run_with(["compile", file, "--to", target]).stdout);
        assert!(hostile.contains("INIT FALSE"), "{hostile}");
        assert_eq!(skeleton(&hostile, comment_mark), skeleton(&plain, comment_mark), "{hostile}");
    }
    for backend in backends() {
        let report = scratch.run_with(["verify", name, "--backend", &backend, "--format", "json"]).json();
        assert_eq!(items(&report["checks"])[0]["verdict"], "violated", "on {backend}: {report}");
    }
}
