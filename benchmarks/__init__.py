"""Benchmarks. Run one from the checkout, on an idle machine: python -m benchmarks.NAME"""
