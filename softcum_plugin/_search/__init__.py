"""The whole of `minimize`, written against one small host protocol."""
