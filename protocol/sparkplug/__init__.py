"""Sparkplug B, as a host application that only listens: payloads, and the sessions of edge nodes."""
