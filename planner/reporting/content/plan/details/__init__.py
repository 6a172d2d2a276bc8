"""The sections after page one."""
