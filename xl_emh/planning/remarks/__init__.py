"""What she should know before she trusts a plan: warnings, assumptions and the banner."""
