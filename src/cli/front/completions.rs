//! Completion scripts. Each serves `zipkit` and the coursework links, and leaves `zip`, `gzip` and the like
//! to the system's scripts.

use super::help::{Flag, OWN_FLAGS};
use super::table::{COMMANDS, Command, Linked};

type Script = fn() -> String;

pub const SHELLS: [(&str, Script); 3] = [("bash", bash), ("zsh", zsh), ("fish", fish)];

/// What can follow a flag.
enum Value {
    File,
    Folder,
    /// Words with spaces between them. There are none to offer for a number.
    OneOf(String),
}

impl Value {
    fn of(flag: &Flag) -> Option<Value> {
        Some(match flag.value?.split([' ', '[', ']', '.']).find(|word| !word.is_empty())? {
            "FILE" | "OUT" | "PATTERN" => Value::File,
            "DIR" => Value::Folder,
            "COMMAND" => Value::OneOf(names(COMMANDS.iter())),
            "SET" => Value::OneOf(Linked::SETS.map(|(name, _)| name).join(" ")),
            "SHELL" => Value::OneOf(SHELLS.map(|(name, _)| name).join(" ")),
            _ => Value::OneOf(String::new()),
        })
    }
}

fn names<'a>(commands: impl Iterator<Item = &'a Command>) -> String {
    commands.map(|command| command.name).collect::<Vec<_>>().join(" ")
}

fn spellings(flag: &Flag) -> Vec<String> {
    flag.shorts().chain([flag.long.into()]).collect()
}

/// One word, to any of the three shells.
fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

fn bash() -> String {
    let case = |name: &str, flags: &[Flag]| {
        let all = flags.iter().flat_map(spellings).collect::<Vec<_>>().join(" ");
        let mut case = format!("        {name})\n            flags='{all}'\n            case $previous in\n");
        for flag in flags {
            let action = match Value::of(flag) {
                None => continue,
                Some(Value::File) => "return".into(),
                Some(Value::Folder) => "compopt +o default -o dirnames; return".into(),
                Some(Value::OneOf(words)) => format!("_zipkit_offer '{words}'; return"),
            };
            case += &format!("                {}) {action} ;;\n", spellings(flag).join("|"));
        }
        case + "            esac ;;\n"
    };
    let cases: String = COMMANDS.iter().map(|command| case(command.name, &Flag::all_of(command))).collect();
    let (own, commands, links) =
        (case("*", &OWN_FLAGS), names(COMMANDS.iter()), names(Linked::Always.commands()));
    format!(
        r#"_zipkit_offer() {{
    compopt +o default 2>/dev/null
    COMPREPLY=($(compgen -W "$1" -- "$word"))
}}

# With no reply, bash offers file names.
_zipkit() {{
    local command=${{1##*/}} word=$2 previous=$3 flags
    COMPREPLY=()
    if [[ $command == zipkit ]]; then
        if ((COMP_CWORD > 1)); then
            command=${{COMP_WORDS[1]}}
        elif [[ $word != -* ]]; then
            _zipkit_offer '{commands}'
        fi
    fi
    case $command in
{cases}{own}    esac
    if [[ $word == -* ]]; then _zipkit_offer "$flags"; fi
}}

complete -F _zipkit -o default zipkit {links}
"#
    )
}

fn zsh() -> String {
    let specs = |flags: &[Flag]| {
        let mut specs = String::new();
        for flag in flags {
            let value = Value::of(flag).map(|value| match value {
                Value::File => "_files".into(),
                Value::Folder => "_files -/".into(),
                Value::OneOf(words) => format!("({words})"),
            });
            let value = flag.value.zip(value).map(|(name, action)| format!(":{name}:{action}"));
            for spelling in spellings(flag) {
                let joiner = value.as_ref().map_or("", |_| if spelling == flag.long { "=" } else { "+" });
                let (meaning, value) = (flag.meaning.replace(']', r"\]"), value.as_deref().unwrap_or(""));
                specs += &format!(" \\\n    {}", quoted(&format!("*{spelling}{joiner}[{meaning}]{value}")));
            }
        }
        specs
    };
    let case = |command: &Command| {
        format!("  {}) _arguments -s -S '*:file:_files'{} ;;\n", command.name, specs(&Flag::all_of(command)))
    };
    let described =
        |command: &Command| format!("    {}\n", quoted(&format!("{}:{}", command.name, command.summary)));
    let cases: String = COMMANDS.iter().map(case).collect();
    let commands: String = COMMANDS.iter().map(described).collect();
    // These take their values only as words of their own.
    let own = specs(&OWN_FLAGS).replace("=[", "[").replace("+[", "[");
    let links = names(Linked::Always.commands());
    format!(
        r#"#compdef zipkit {links}

local command=$service
if [[ $command == zipkit && $words[2] != -* ]]; then
  local -a commands=(
{commands}  )
  if ((CURRENT == 2)); then
    _describe command commands
    return
  fi
  shift words
  ((CURRENT--))
  command=$words[1]
fi
case $command in
{cases}  zipkit) _arguments{own} ;;
esac
"#
    )
}

fn fish() -> String {
    let line = |condition: &str, flag: &Flag| {
        let short = flag.short.map(|letter| format!(" -s {letter}")).unwrap_or_default();
        let short = short + &flag.other_short.map(|letters| format!(" -o {letters}")).unwrap_or_default();
        let value = Value::of(flag).map(|value| match value {
            Value::File => " -rF".into(),
            Value::Folder => " -xa '(__fish_complete_directories)'".into(),
            Value::OneOf(words) => format!(" -xa '{words}'"),
        });
        let (long, value) = (flag.long.trim_start_matches('-'), value.unwrap_or_default());
        format!("complete -c zipkit -n '{condition}'{short} -l {long}{value} -d {}\n", quoted(flag.meaning))
    };
    let mut script = String::from(
        r#"# Whether the word after zipkit is this one, or with no argument, is yet to be typed.
function __zipkit_runs
    set -l words (commandline -opc)
    test "$words[2]" = "$argv"
end

"#,
    );
    for flag in &OWN_FLAGS {
        script += &line(&format!("__zipkit_runs; or __zipkit_runs {}", flag.long), flag);
    }
    for command @ Command { name, summary, .. } in COMMANDS {
        script += &format!("\ncomplete -c zipkit -n __zipkit_runs -fa {name} -d {}\n", quoted(summary));
        script.extend(Flag::all_of(command).iter().map(|flag| line(&format!("__zipkit_runs {name}"), flag)));
        if command.linked == Linked::Always {
            script += &format!("complete -c {name} -w 'zipkit {name}'\n");
        }
    }
    script
}
