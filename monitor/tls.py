"""The TLS settings of a connection to a broker."""

import ssl


def client_context(
    ca_file: str | None,
    cert_file: str | None,
    key_file: str | None,
    key_password: str | None,
    alpn: str | None,
) -> ssl.SSLContext:
    """Raises ValueError, which names the file that is of no use."""
    key, is_encrypted = key_file or cert_file, False

    def password() -> str:  # or else OpenSSL would ask on the terminal
        nonlocal is_encrypted
        is_encrypted = True
        if key_password is None:
            raise ValueError(f"the key in {key} is encrypted: give its password with --key-password-file")
        return key_password

    try:
        context = ssl.create_default_context(cafile=ca_file)
        if cert_file:
            context.load_cert_chain(cert_file, key_file, password)
    except OSError as error:
        if is_encrypted and getattr(error, "reason", None) != "KEY_VALUES_MISMATCH":
            raise ValueError(f"the password does not open the key in {key}") from None
        files = ", ".join(filter(None, (ca_file, cert_file, key_file)))
        raise ValueError(f"cannot load the certificates in {files}: {error}") from None
    # From 3.13 on, Python also demands extensions that the certificates of most private authorities lack.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if alpn:
        context.set_alpn_protocols([alpn])
    return context
