<#
.SYNOPSIS
Installs xl-emh for Excel, for the current user only. Run it again to upgrade or repair.

.DESCRIPTION
Puts a private Python and the xl-emh of this folder in %LOCALAPPDATA%\xl-emh, adds one add-in to
Excel's start-up folder and opens the template. It needs no administrator rights, and changes
neither PATH, the registry, Excel's security settings nor any other Python or xlwings.
In a folder that installer\bundle.py made, it uses no network.

.PARAMETER Uninstall
Removes the add-in and the private Python. Workbooks are kept.

.PARAMETER Folder
Where to install, in place of %LOCALAPPDATA%\xl-emh. It must be new, empty or already xl-emh's.

.PARAMETER Python
The path of a Python (3.11 or later) to build on, in place of downloading one. It is not changed.

.PARAMETER UvSource
A web address or folder that holds uv's zip and its .sha256 file, for a network with a mirror.

.PARAMETER NoTemplate
Does not write or open the template.
#>
[CmdletBinding(SupportsShouldProcess = $true)]
param(
    [switch]$Uninstall,
    [string]$Folder,
    [string]$Python,
    [string]$UvSource = 'https://github.com/astral-sh/uv/releases/download/0.13.15',
    [switch]$NoTemplate
)

# This file stays ASCII and within the syntax of Windows PowerShell 5.1.
Set-StrictMode -Version 2.0
$ErrorActionPreference = 'Stop'

# xlwings' DLLs are for x64, which Windows on Arm also runs.
# Without the patch number, uv starts Python through a launcher that Smart App Control blocks.
$PrivatePython = 'cpython-3.11.18-windows-x86_64-none'
$Offline = [IO.Path]::Combine($PSScriptRoot, 'offline')
$IsBundle = [IO.Directory]::Exists($Offline)
$Remedy = 'Check your connection and try again. If your office proxy asks for a sign-in, or the ' +
    'downloads are blocked, ask IT for the offline bundle (docs/reference/hosts.md).'
if ($IsBundle) {
    $Remedy = 'Copy the whole bundle to this computer again, and run it from there.'
    if (-not $PSBoundParameters.ContainsKey('UvSource')) { $UvSource = $Offline }
}
$UvArchive = 'uv-x86_64-pc-windows-msvc.zip'
$SecondsToWaitForExcel = 180
$Marker = 'installed-by-xl-emh'
$Folders = 'env', 'env.previous', 'env.discarded', 'python', 'download'
# Never xl-emh.exe, which is such a launcher too.
$Launchers = @{
    'xl-emh.cmd'    = '@"%~dp0env\Scripts\python.exe" -I -m xl_emh %*'
    'doctor.cmd'    = '@"%~dp0env\Scripts\python.exe" -I -m xl_emh doctor & pause'
    # One line that ends the script, since the file is gone before a next line could be read.
    'uninstall.cmd' = '@cd /d "%TEMP%" & set "PSModulePath=" & ' +
        '"%SystemRoot%\System32\WindowsPowerShell\v1.0\powershell.exe" -NoProfile ' +
        '-ExecutionPolicy Bypass -File "%~dp0install.ps1" -Uninstall -Folder "%~dp0." & pause & exit'
}

function Get-Part([string]$Name) {
    [IO.Path]::Combine($Folder, $Name)
}

function Get-Python {
    [IO.Path]::Combine($Folder, 'env', 'Scripts', 'python.exe')
}

function Remove-Part([string]$Name) {
    $path = Get-Part $Name
    if ([IO.File]::Exists($path)) { [IO.File]::Delete($path) }
    if (-not [IO.Directory]::Exists($path)) { return }
    # .NET never follows a link out of the folder, but it stops at a read-only file.
    try { [IO.Directory]::Delete($path, $true) }
    catch { Remove-Item -LiteralPath $path -Recurse -Force }
}

function Remove-Leftover([string]$Name) {
    try { Remove-Part $Name }
    catch { Write-Warning "$(Get-Part $Name) is in use. The next run will remove it." }
}

function Invoke-Program([string]$Program, [string[]]$Arguments, [string]$Failure) {
    # Windows PowerShell can take any text on standard error for a failure.
    $ErrorActionPreference = 'Continue'
    try { & $Program @Arguments }
    catch { throw "$Failure ($($_.Exception.Message))" }
    if ($LASTEXITCODE -ne 0) { throw $Failure }
}

function Invoke-XlEmh([string[]]$Arguments, [string]$Failure) {
    Invoke-Program (Get-Python) (@('-I', '-m', 'xl_emh') + $Arguments) $Failure
}

# A blocked program or DLL can fail any step, with a message that names neither of these.
function Get-ApplicationControl {
    $policies = @(
        @('SYSTEM\CurrentControlSet\Control\CI\Policy', 'VerifiedAndReputablePolicyState', 'Smart App Control'),
        @('SOFTWARE\Policies\Microsoft\Windows\SrpV2\Exe', 'EnforcementMode', 'AppLocker'),
        @('SOFTWARE\Policies\Microsoft\Windows\SrpV2\Dll', 'EnforcementMode', 'AppLocker')
    )
    foreach ($policy in $policies) {
        $key = Get-ItemProperty -LiteralPath "HKLM:\$($policy[0])" -ErrorAction SilentlyContinue
        if ($key -and $key.PSObject.Properties[$policy[1]] -and $key.($policy[1]) -eq 1) { return $policy[2] }
    }
}

function Wait-Excel {
    $session = [Diagnostics.Process]::GetCurrentProcess().SessionId
    foreach ($second in 0..$SecondsToWaitForExcel) {
        $open = Get-Process -Name EXCEL -ErrorAction SilentlyContinue |
            Where-Object { $_.SessionId -eq $session }
        if (-not $open) { return }
        if ($second -eq 0) { Write-Host 'Excel is open. Save your work and close it to go on.' }
        Start-Sleep -Seconds 1
    }
    throw ('Excel is still open, so nothing was changed. Close it and try again. ' +
        'If you see no Excel window, end Excel in Task Manager.')
}

function Lock-Folder {
    $null = [IO.Directory]::CreateDirectory($Folder)
    try { [IO.File]::Open((Get-Part $Marker), 'OpenOrCreate', 'ReadWrite', 'None') }
    catch { throw "$Folder is locked. Wait for the other installer to finish, and try again." }
}

function Save-Download([string]$Name) {
    $address = $UvSource.TrimEnd('/', '\') + '/' + $Name
    $target = [IO.Path]::Combine($Folder, 'download', $Name)
    $client = New-Object Net.WebClient
    try {
        # An office proxy usually wants the Windows sign-in.
        if ($client.Proxy) { $client.Proxy.Credentials = [Net.CredentialCache]::DefaultCredentials }
        $client.DownloadFile($address, $target)
    }
    catch {
        throw "$address could not be downloaded ($($_.Exception.GetBaseException().Message)). $Remedy"
    }
    finally { $client.Dispose() }
    $target
}

function Get-Uv {
    Write-Host 'Fetching uv, which sets up Python...'
    Remove-Part 'download'
    $unpacked = [IO.Path]::Combine($Folder, 'download', 'uv')
    $null = [IO.Directory]::CreateDirectory($unpacked)
    if ([int][Net.ServicePointManager]::SecurityProtocol -ne 0) {
        # Unless Windows chooses, an older .NET offers only protocols that servers now refuse.
        [Net.ServicePointManager]::SecurityProtocol =
            [Net.ServicePointManager]::SecurityProtocol -bor [Net.SecurityProtocolType]::Tls12
    }
    $archive = Save-Download $UvArchive
    $expected = ([IO.File]::ReadAllText((Save-Download "$UvArchive.sha256")).Trim() -split '\s')[0]
    $hash = [Security.Cryptography.SHA256]::Create().ComputeHash([IO.File]::ReadAllBytes($archive))
    if ([BitConverter]::ToString($hash).Replace('-', '') -ne $expected) {
        throw "The download of uv is damaged. $Remedy"
    }
    Add-Type -AssemblyName System.IO.Compression.FileSystem
    [IO.Compression.ZipFile]::ExtractToDirectory($archive, $unpacked)
    [IO.Path]::Combine($unpacked, 'uv.exe')
}

# uv cannot read a proxy script (PAC), so it is told the proxy that Windows chose for its own download.
function Get-ProxyVariables {
    $proxy = [Net.WebRequest]::DefaultWebProxy
    if ($env:HTTPS_PROXY -or $env:ALL_PROXY -or -not $proxy -or $UvSource -notmatch '^https?:') { return @{} }
    $source = [Uri]$UvSource
    $chosen = $proxy.GetProxy($source)
    if ($proxy.IsBypassed($source) -or -not $chosen -or $chosen -eq $source) { return @{} }
    @{ HTTPS_PROXY = $chosen.AbsoluteUri; HTTP_PROXY = $chosen.AbsoluteUri }
}

function New-Environment([string]$Uv) {
    Write-Host 'Setting up Python...'
    $venv = 'venv', '--quiet', '--no-project', (Get-Part 'env'), '--python'
    $failure = "Python could not be set up. $Remedy"
    if ($Python) { return Invoke-Program $Uv ($venv + $Python) $failure }
    $venv += $PrivatePython, '--managed-python'
    try { Invoke-Program $Uv $venv $failure }
    catch {
        # After unpacking Python, uv makes a junction, which OneDrive can refuse and we do not use.
        if (-not [IO.File]::Exists([IO.Path]::Combine($Folder, 'python', $PrivatePython, 'python.exe'))) { throw }
        Write-Host 'That error does no harm: Python is there. Going on...'
        Invoke-Program $Uv $venv $failure
    }
}

# Every package is the very file that was tested, so that no new release can break an install.
function Install-Packages([string]$Uv) {
    Write-Host 'Installing xl-emh. This can take a few minutes...'
    $install = 'pip', 'install', '--quiet', '--python', (Get-Python), '--directory', $PSScriptRoot
    $pinned = '--require-hashes', '--only-binary', ':all:', '--requirements', 'installer/pins.txt'
    if ($IsBundle) { $pinned += '--no-index', '--find-links', 'offline/wheels' }
    Invoke-Program $Uv ($install + $pinned) "xl-emh's packages could not be installed. $Remedy"
    Invoke-Program $Uv ($install + @('--no-index', '--reinstall-package', 'xl-emh', '.')) `
        'xl-emh could not be installed, for the reason above.'
}

# An environment cannot be moved for good, so the old one steps aside while the new one is built.
# While env.previous exists, it is the one that works, even after a power cut.
function Restore-Environment {
    if ([IO.Directory]::Exists((Get-Part 'env.previous'))) {
        Remove-Part 'env'
        [IO.Directory]::Move((Get-Part 'env.previous'), (Get-Part 'env'))
    }
}

function Install-Environment([string]$Uv) {
    Remove-Part 'env.discarded'
    $upgrade = [IO.Directory]::Exists((Get-Part 'env'))
    if ($upgrade) {
        try { [IO.Directory]::Move((Get-Part 'env'), (Get-Part 'env.previous')) }
        catch { throw 'xl-emh is in use. Close Excel, LibreOffice and its windows, and try again.' }
    }
    try {
        New-Environment $Uv
        Install-Packages $Uv
        Invoke-XlEmh @('install', 'excel') 'The Excel add-in could not be installed, for the reason above.'
    }
    catch {
        Remove-Leftover 'env'
        Restore-Environment
        if ($upgrade) { Write-Host 'The earlier installation is kept.' }
        throw
    }
    if ($upgrade) {
        [IO.Directory]::Move((Get-Part 'env.previous'), (Get-Part 'env.discarded'))
        Remove-Leftover 'env.discarded'
    }
}

function Write-Launchers {
    [IO.File]::WriteAllBytes((Get-Part 'install.ps1'), [IO.File]::ReadAllBytes($PSCommandPath))
    foreach ($name in $Launchers.Keys) {
        [IO.File]::WriteAllText((Get-Part $name), $Launchers[$name] + "`r`n")
    }
}

function Open-Template {
    $documents = [Environment]::GetFolderPath('MyDocuments')
    if (-not $documents) { $documents = $HOME }
    $template = [IO.Path]::Combine($documents, 'xl-emh plan.xlsx')
    try {
        if (-not [IO.File]::Exists($template)) {
            Invoke-XlEmh @('template', $template) 'It was not written.'
        }
        Write-Host "Opening $template"
        Invoke-Item -LiteralPath $template
    }
    catch {
        Write-Warning ("$template could not be opened. $($_.Exception.Message) " +
            'Open workbook\template.xlsx from the folder that you downloaded instead.')
    }
}

# Sets variables for the programs that this script starts, and gives back what they were.
function Set-Variables([hashtable]$Values) {
    $before = @{}
    foreach ($name in $Values.Keys) {
        $before[$name] = [Environment]::GetEnvironmentVariable($name)
        if ($Values[$name]) { Set-Item -LiteralPath "Env:$name" -Value $Values[$name] }
        elseif (Test-Path -LiteralPath "Env:$name") { Remove-Item -LiteralPath "Env:$name" }
    }
    $before
}

function Get-Version {
    $project = [IO.File]::ReadAllText([IO.Path]::Combine($PSScriptRoot, 'pyproject.toml'))
    [regex]::Match($project, '(?m)^version = "(.+?)"').Groups[1].Value
}

function Install-XlEmh {
    $private = @{
        UV_PYTHON_INSTALL_DIR      = Get-Part 'python'
        UV_PYTHON_INSTALL_BIN      = '0'
        UV_PYTHON_INSTALL_REGISTRY = '0'
        # Windows knows the certificate of an office proxy, and uv's own list does not.
        UV_SYSTEM_CERTS            = '1'
        PYTHONHOME                 = $null
        PYTHONPATH                 = $null
    }
    # A cache that was kept could hand a repair the very file that is damaged.
    if (-not $env:UV_CACHE_DIR) { $private.UV_CACHE_DIR = [IO.Path]::Combine($Folder, 'download', 'cache') }
    if ($IsBundle) {
        $private.UV_NO_CONFIG = '1'
        $private.UV_PYTHON_INSTALL_MIRROR = ([Uri][IO.Path]::Combine($Offline, 'python')).AbsoluteUri
    }
    else { $private += Get-ProxyVariables }
    $lock = Lock-Folder
    $before = Set-Variables $private
    try {
        Restore-Environment
        Write-Launchers
        Install-Environment (Get-Uv)
    }
    catch {
        $control = Get-ApplicationControl
        if ($control) { Write-Warning "$control is on, and may be the cause. See docs/guides/troubleshooting.md." }
        throw
    }
    finally {
        $null = Set-Variables $before
        Remove-Leftover 'download'
        $lock.Dispose()
    }
    Write-Host "xl-emh $(Get-Version) is installed. If a formula does not work, double-click $(Get-Part 'doctor.cmd')"
    if (-not $NoTemplate) { Open-Template }
}

# A file that is deleted while it is open stays in its folder until it is closed.
function Remove-RunningScript([string]$Path) {
    if (-not [IO.File]::Exists($Path)) { return }
    $aside = [IO.Path]::Combine([IO.Path]::GetTempPath(), [IO.Path]::GetRandomFileName())
    [IO.File]::Move($Path, $aside)
    [IO.File]::Delete($aside)
}

# It does without Python, which may be the thing that is broken.
function Uninstall-XlEmh([string]$Addin) {
    try {
        if ([IO.File]::Exists($Addin)) { [IO.File]::Delete($Addin) }
        if ([IO.File]::Exists((Get-Part $Marker))) {
            $lock = Lock-Folder
            try {
                foreach ($name in $Folders + 'xl-emh.cmd' + 'doctor.cmd' + 'install.ps1') { Remove-Part $name }
                Remove-RunningScript (Get-Part 'uninstall.cmd')
            }
            finally { $lock.Dispose() }
            Remove-Part $Marker
            try { [IO.Directory]::Delete($Folder) }
            catch { Write-Host "$Folder is left, since it holds other files or a program is in it." }
        }
    }
    catch {
        throw ("Not all of xl-emh could be removed ($($_.Exception.GetBaseException().Message)). " +
            'Close Excel and LibreOffice, and try again.')
    }
    Write-Host 'xl-emh is removed. Your workbooks are kept.'
}

function Assert-Installable {
    if (-not [IO.File]::Exists([IO.Path]::Combine($PSScriptRoot, 'pyproject.toml'))) {
        throw ('The rest of xl-emh is not beside this script. Right-click the zip that you ' +
            'downloaded, choose Extract All, and run install.cmd in the new folder.')
    }
    if ($IsBundle -and -not $Python -and -not [IO.Directory]::Exists([IO.Path]::Combine($Offline, 'python'))) {
        throw 'This bundle has no Python. Ask IT for the path of Python 3.11, and run install.cmd -Python PATH.'
    }
    if ([IO.Directory]::Exists($Folder) -and -not [IO.File]::Exists((Get-Part $Marker)) -and
        [IO.Directory]::GetFileSystemEntries($Folder)) {
        throw "$Folder already holds other files. Choose a new or empty folder with -Folder."
    }
}

try {
    if ($ExecutionContext.SessionState.LanguageMode -ne 'FullLanguage') {
        throw 'Your IT policy restricts PowerShell. Ask IT to allow install.ps1 (docs/guides/troubleshooting.md).'
    }
    if (-not $env:APPDATA -or -not $env:LOCALAPPDATA) {
        throw 'This installer is for Excel on Windows. For other computers see docs/guides/install.md.'
    }
    if (-not $Folder) { $Folder = [IO.Path]::Combine($env:LOCALAPPDATA, 'xl-emh') }
    $Folder = $ExecutionContext.SessionState.Path.GetUnresolvedProviderPathFromPSPath($Folder)
    $addin = [IO.Path]::Combine($env:APPDATA, 'Microsoft', 'Excel', 'XLSTART', 'xl-emh.xlam')
    if (-not $Uninstall) { Assert-Installable }
    $action = 'Install Python, xl-emh and its Excel add-in'
    if ($Uninstall) { $action = 'Remove Python, xl-emh and its Excel add-in' }
    if ($PSCmdlet.ShouldProcess("$Folder and $addin", $action)) {
        Wait-Excel
        if ($Uninstall) { Uninstall-XlEmh $addin } else { Install-XlEmh }
    }
}
catch {
    Write-Host $_.Exception.Message -ForegroundColor Red
    exit 1
}
exit 0
