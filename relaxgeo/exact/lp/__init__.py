"""Exact linear programming, guided by HiGHS."""
