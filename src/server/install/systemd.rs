//! A systemd user unit.

use super::{Installation, Manager, Service};

pub fn installation(service: &Service) -> Installation {
    let Service { name, program, args, env, keys_file, config, .. } = service;
    // systemd refuses these in a program's own path, but not in an argument.
    let program = match program.contains(['"', '\'', '\\', '$']) {
        true => format!("/bin/sh -c {} {}", argument("exec \"$0\" \"$@\""), argument(program)),
        false => quoted(program),
    };
    let args: Vec<_> = args.iter().map(|arg| argument(arg)).collect();
    let variable =
        |(name, value): &(_, _)| format!("Environment={}\n", quoted(&format!("{name}={value}")));
    let content = format!(
        "[Unit]\n\
         Description=Schedules and dashboard of {name}\n\
         \n\
         [Service]\n\
         ExecStart={program} {}\n\
         {}\
         EnvironmentFile=-{}\n\
         # Runs are processes of their own, and must outlive this one.\n\
         KillMode=process\n\
         OOMPolicy=continue\n\
         Restart=on-failure\n\
         RestartSec=10\n\
         \n\
         [Install]\n\
         WantedBy=default.target\n",
        args.join(" "),
        env.iter().map(variable).collect::<String>(),
        pattern(keys_file),
    );
    Installation {
        format: Manager::Systemd,
        path: config.join(format!("systemd/user/{name}.service")),
        content,
        keys_file: keys_file.clone(),
        commands: vec![
            "systemctl --user daemon-reload".to_owned(),
            format!("systemctl --user enable --now {name}"),
            "loginctl enable-linger".to_owned(),
            format!("journalctl --user -u {name}"),
        ],
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('%', "%%"))
}

/// Variables are expanded in a command's arguments, and nowhere else.
fn argument(text: &str) -> String {
    quoted(&text.replace('$', "$$"))
}

/// `EnvironmentFile` takes a glob, and no quotes.
fn pattern(path: &str) -> String {
    let escape = |path: String, special| path.replace(special, &format!("\\{special}"));
    ['\\', '*', '?', '['].into_iter().fold(path.replace('%', "%%"), escape)
}
