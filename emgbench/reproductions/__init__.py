"""Reproductions: each published study under its own protocol, beside a subject-wise one."""

from emgbench.reproductions.registry import STUDIES, Options, Reproduction, reproduce, study

__all__ = ["STUDIES", "Options", "Reproduction", "reproduce", "study"]
