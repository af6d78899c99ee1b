"""The offline optimum: what a policy could score if it knew the future."""
