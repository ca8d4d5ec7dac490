"""The Paper page: the sandbox, and each experiment beside its published figures."""
