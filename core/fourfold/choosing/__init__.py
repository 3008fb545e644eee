"""Choosing a method: comparing several, recommending one, and calibrating one."""
