//! The usual places of credentials, which commands cannot read.

use std::path::{Path, PathBuf};

use super::places::Places;
use super::policy::{entries, resolved};

/// A variable does not replace the usual place, which may still hold older credentials.
const CREDENTIALS: &str = "
    ~/.ssh ~/.gnupg $GNUPGHOME ~/.password-store $PASSWORD_STORE_DIR ~/.pki
    $XDG_DATA_HOME/keyrings $XDG_DATA_HOME/kwalletd ~/Library/Keychains
    $XDG_CONFIG_HOME/op $XDG_CONFIG_HOME/sops ~/.vault-token
    ~/.netrc $NETRC ~/.git-credentials $XDG_CONFIG_HOME/git/credentials
    ~/.git-credential-cache $XDG_CACHE_HOME/git/credential
    ~/.config/gh $XDG_CONFIG_HOME/gh $GH_CONFIG_DIR $XDG_CONFIG_HOME/hub $XDG_CONFIG_HOME/glab-cli
    ~/.aws $AWS_SHARED_CREDENTIALS_FILE $AWS_WEB_IDENTITY_TOKEN_FILE ~/.s3cfg ~/.boto
    ~/.azure $AZURE_CONFIG_DIR ~/.config/gcloud $CLOUDSDK_CONFIG $GOOGLE_APPLICATION_CREDENTIALS
    ~/.oci $XDG_CONFIG_HOME/doctl $XDG_CONFIG_HOME/rclone ~/.fly/config.yml
    ~/.kube $KUBECONFIG /run/secrets $XDG_CONFIG_HOME/nats $XDG_DATA_HOME/nats ~/.nkeys
    ~/.docker/config.json $DOCKER_CONFIG/config.json $XDG_CONFIG_HOME/containers/auth.json
    ~/.terraform.d/credentials.tfrc.json ~/.pulumi/credentials.json ~/.pgpass ~/.my.cnf
    ~/.cargo/credentials.toml $CARGO_HOME/credentials.toml $CARGO_HOME/credentials
    ~/.pypirc ~/.gem/credentials ~/.m2/settings-security.xml $XDG_CACHE_HOME/huggingface/token
    ~/.config/gangline/keys.env $XDG_CONFIG_HOME/gangline/keys.env
    ~/.claude ~/.claude.json $CLAUDE_CONFIG_DIR ~/.codex $CODEX_HOME ~/.gemini
    $XDG_DATA_HOME/opencode $XDG_CONFIG_HOME/github-copilot
    ~/.bash_history ~/.zsh_history $XDG_DATA_HOME/fish/fish_history
    ~/.mozilla $XDG_CONFIG_HOME/google-chrome $XDG_CONFIG_HOME/chromium
    ~/Library/Cookies ~/Library/Safari ~/.zsh_sessions
    %support/Firefox %support/Google/Chrome %support/Chromium";

/// It also names the registry, so it is hidden only if it holds a credential.
const NPM_SETTINGS: &str = "$npm_config_userconfig|$NPM_CONFIG_USERCONFIG|~/.npmrc";

/// They lead to agents that act with the user's credentials.
pub const AGENT_VARIABLES: [&str; 3] =
    ["SSH_AUTH_SOCK", "GPG_AGENT_INFO", "DBUS_SESSION_BUS_ADDRESS"];

pub fn credentials(places: &Places) -> Vec<PathBuf> {
    let holds_token = |file: &PathBuf| {
        let text = crate::text::read_text(file).ok().flatten().unwrap_or_default();
        // `${NAME}` takes the value from the environment.
        text.lines().any(|line| {
            (line.contains("_auth") || line.contains("_password")) && !line.contains("${")
        })
    };
    let usual = CREDENTIALS.split_whitespace().filter_map(|pattern| places.find(pattern));
    usual.chain(places.find(NPM_SETTINGS).filter(holds_token)).map(|path| resolved(&path)).collect()
}

/// Managers of dotfiles keep the real files elsewhere, and put links in the usual folder.
pub fn linked_files(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let links = entries(folder).filter(|entry| entry.is_symlink() && entry.is_file());
    links.map(|link| resolved(&link))
}
