//! A launchd agent.

use super::{Installation, Manager, Service};

/// launchd reads no file of variables, so a shell does. The file's name is its first argument.
const WITH_KEYS: &str = r#"set -a; if [ -f "$0" ]; then . "$0"; fi; exec "$@""#;

pub fn installation(service: &Service) -> Installation {
    let Service { name, program, args, env, keys_file, home, .. } = service;
    let words = ["/bin/sh", "-c", WITH_KEYS, keys_file, program];
    let words = words.into_iter().chain(args.iter().map(String::as_str));
    let words: String = words.map(|word| format!("    {}\n", string(word))).collect();
    let variable =
        |(name, value): &(_, String)| format!("    <key>{name}</key>{}\n", string(value));
    let variables: String = env.iter().map(variable).collect();
    let log = string(&home.join(format!("Library/Logs/{name}.log")).to_string_lossy());
    let content = format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
  <key>Label</key><string>{name}</string>
  <key>ProgramArguments</key>
  <array>
{words}  </array>
  <key>EnvironmentVariables</key>
  <dict>
{variables}  </dict>
  <key>RunAtLoad</key><true/>
  <key>KeepAlive</key><dict><key>SuccessfulExit</key><false/></dict>
  <!-- Runs are processes of their own, and must outlive this one. -->
  <key>AbandonProcessGroup</key><true/>
  <key>StandardOutPath</key>{log}
  <key>StandardErrorPath</key>{log}
</dict>
</plist>
"#
    );
    let file = format!("Library/LaunchAgents/{name}.plist");
    Installation {
        format: Manager::Launchd,
        path: home.join(&file),
        content,
        keys_file: keys_file.clone(),
        commands: vec![
            format!("launchctl bootstrap gui/$(id -u) ~/{file}"),
            format!("tail ~/Library/Logs/{name}.log"),
        ],
    }
}

fn string(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!("<string>{text}</string>")
}
