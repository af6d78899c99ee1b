"""Why a link was blocked or dropped."""
