"""Tests of groups and of repeated conditions."""
