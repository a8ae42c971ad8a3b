"""Diagrams of fault trees and event trees."""
